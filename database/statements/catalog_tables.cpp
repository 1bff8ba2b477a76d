#include "database/statements/catalog_tables.h"

#include <fmt/core.h>

#include <utility>

#include "sql/bind/functions/signature.h"
#include "sql/definition_text.h"
#include "sql/text/quoting.h"
#include "sql/text/tokens.h"
#include "values/text_form.h"

namespace kleene::engine::inline database {
namespace {

using CatalogCell = std::optional<std::string>;

// Its rows are given as text.
class CatalogRows {
 public:
  CatalogRows(std::vector<Field> fields, StatementContext& statement) : statement_(statement) {
    std::vector<Type> types;
    types.reserve(fields.size());
    for (const Field& field : fields) types.push_back(field.type);
    table_.rows = std::make_shared<Table>(statement.heap(), std::move(types));
    table_.fields = std::move(fields);
  }

  // Cells that are left out are NULL.
  void add(const std::vector<CatalogCell>& cells) {
    statement_.context().check_interrupt();
    std::vector<Word> words(table_.fields.size(), null_word);
    std::vector<const Word*> columns;
    for (std::size_t i = 0; i < words.size(); ++i) {
      if (i < cells.size() && cells[i])
        words[i] = parse_value(statement_.heap(), table_.fields[i].type, *cells[i]);
      columns.push_back(&words[i]);
    }
    table_.rows->append({columns.data(), 1});
  }

  FileTable take() { return std::move(table_); }

 private:
  StatementContext& statement_;
  FileTable table_;
};

// The names are separated by spaces. One that ends in # is of an integer.
std::vector<Field> catalog_fields(std::string_view names) {
  std::vector<Field> fields;
  for (std::size_t start = 0, end = 0; start < names.size(); start = end + 1) {
    end = std::min(names.find(' ', start), names.size());
    const bool is_number = names[end - 1] == '#';
    fields.push_back({std::string(names.substr(start, end - start - (is_number ? 1 : 0))),
                      is_number ? TypeId::int4 : TypeId::text});
  }
  return fields;
}

const char* yes_or_no(bool yes) { return yes ? "YES" : "NO"; }
CatalogCell cell_if(bool is_there, std::string text) {
  return is_there ? CatalogCell(std::move(text)) : std::nullopt;
}
std::string schema_shown(const CatalogObject& object) {
  return object.temporary ? "pg_temp" : object.schema;
}

// As in PostgreSQL, a materialized view is not in the information schema.
CatalogCell table_type(const CatalogObject& object) {
  if (object.kind() == ObjectKind::table)
    return object.temporary ? "LOCAL TEMPORARY" : "BASE TABLE";
  if (object.kind() == ObjectKind::view) return "VIEW";
  return cell_if(
      object.kind() == ObjectKind::recorded && object.name_space() == NameSpace::relation,
      "FOREIGN");
}

FileTable information_tables(StatementContext& statement) {
  CatalogRows rows(
      catalog_fields(
          "table_catalog table_schema table_name table_type self_referencing_column_name "
          "reference_generation user_defined_type_catalog user_defined_type_schema "
          "user_defined_type_name "
          "is_insertable_into is_typed commit_action"),
      statement);
  for (const ObjectPointer& object : statement.catalog().objects()) {
    const CatalogCell type = table_type(*object);
    if (!type) continue;
    rows.add({"kleene",
              schema_shown(*object),
              object->name,
              type,
              {},
              {},
              {},
              {},
              {},
              yes_or_no(object->kind() == ObjectKind::table),
              "NO"});
  }
  return rows.take();
}

// The length, the precision, its radix, the scale, and the digits of a second.
std::vector<CatalogCell> type_sizes(const Type& type) {
  const auto given = [&](int value) { return cell_if(type.modifier >= 0, std::to_string(value)); };
  switch (type.id) {
    case TypeId::varchar:
    case TypeId::bpchar:
      return {given(type.modifier), {}, {}, {}, {}};
    case TypeId::int2:
    case TypeId::int4:
    case TypeId::int8:
      return {{},
              type.id == TypeId::int2   ? "16"
              : type.id == TypeId::int4 ? "32"
                                        : "64",
              "2",
              "0",
              {}};
    case TypeId::float4:
    case TypeId::float8:
      return {{}, type.id == TypeId::float4 ? "24" : "53", "2", {}, {}};
    case TypeId::numeric:
      return {{},
              given(numeric_precision(type.modifier)),
              "10",
              given(numeric_scale(type.modifier)),
              {}};
    case TypeId::date:
      return {{}, {}, {}, {}, "0"};
    case TypeId::time:
    case TypeId::timestamp:
    case TypeId::timestamptz:
    case TypeId::interval:
      return {{}, {}, {}, {}, given(interval_digits(type.modifier)).value_or("6")};
    default:
      return std::vector<CatalogCell>(5);
  }
}

// The schema and the name under which PostgreSQL's catalog has the type.
QualifiedName underlying_name(const Type& type, const Catalog& catalog) {
  if (type.id == TypeId::array) {
    QualifiedName name = underlying_name(element_of(type), catalog);
    name.name.insert(0, "_");
    return name;
  }
  if (type.named == nullptr) return {"pg_catalog", std::string(internal_type_name(type.id))};
  if (const ObjectPointer defined = catalog.find(type.named->id)) return defined->full_name();
  const std::string name = next_token(type.named->name, 0).name();
  return {find_type(name) ? "pg_catalog" : std::string(public_schema), name};
}

void add_column_row(const CatalogObject& table, std::size_t place, const Catalog& catalog,
                    CatalogRows& rows) {
  const ColumnDefinition& column = table.columns[place];
  const Type& type = column.type;
  const QualifiedName underlying = underlying_name(type, catalog);
  const ObjectPointer domain = column.domain ? catalog.find(*column.domain) : nullptr;
  const bool is_generated = column.source == ColumnSource::generated;
  std::vector<CatalogCell> cells = {
      "kleene",
      schema_shown(table),
      table.name,
      column.name,
      std::to_string(place + 1),
      cell_if(column.source == ColumnSource::plain && !column.expression.empty(),
              column.expression),
      yes_or_no(!column.not_null && !(domain && domain->columns[0].not_null)),
      type.id == TypeId::array            ? "ARRAY"
      : underlying.schema != "pg_catalog" ? "USER-DEFINED"
                                          : type_name(type, false)};
  std::ranges::move(type_sizes(type), std::back_inserter(cells));
  cells.insert(cells.end(),
               {cell_if(domain != nullptr, domain ? domain->schema : ""),
                cell_if(domain != nullptr, domain ? domain->name : ""), "kleene", underlying.schema,
                underlying.name, yes_or_no(column.is_identity()),
                cell_if(column.is_identity(),
                        column.source == ColumnSource::identity_always ? "ALWAYS" : "BY DEFAULT"),
                is_generated ? "ALWAYS" : "NEVER", cell_if(is_generated, column.expression),
                yes_or_no(table.kind() == ObjectKind::table)});
  rows.add(cells);
}

FileTable information_columns(StatementContext& statement) {
  CatalogRows rows(
      catalog_fields(
          "table_catalog table_schema table_name column_name ordinal_position# column_default "
          "is_nullable data_type character_maximum_length# numeric_precision# "
          "numeric_precision_radix# numeric_scale# "
          "datetime_precision# domain_schema domain_name udt_catalog udt_schema udt_name "
          "is_identity identity_generation "
          "is_generated generation_expression is_updatable collation_name"),
      statement);
  for (const ObjectPointer& object : statement.catalog().objects()) {
    for (std::size_t i = 0; i < object->columns.size() && table_type(*object); ++i) {
      add_column_row(*object, i, statement.catalog(), rows);
    }
  }
  return rows.take();
}

// The text of a function's parameters, and of its result.
std::pair<CatalogCell, CatalogCell> function_head_text(const FunctionDefinition& function) {
  const TokenList tokens(function.sql);
  const std::size_t after = tokens.skip(0);
  std::size_t end = after + 1;
  while (end < tokens.size() &&
         !tokens[end].is_any({"language", "as", "immutable", "stable", "volatile", "strict",
                              "return", "begin", "security", "parallel", "called", "returns", "set",
                              "cost", "rows", "leakproof", "window"})) {
    end = tokens.skip(end);
  }
  const bool has_result = tokens[after].is("returns") && end > after + 1;
  return {after > 2 ? std::string(tokens.text(1, after - 1)) : "",
          cell_if(has_result, has_result ? std::string(tokens.text(after + 1, end)) : "")};
}

FileTable catalog_objects(StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  CatalogRows rows(catalog_fields("schema name kind parent arguments result definition"),
                   statement);
  rows.add({"public", "public", "schema"});
  for (const ObjectPointer& object : catalog.objects()) {
    const std::string& schema =
        object->kind() == ObjectKind::schema ? object->name : object->schema;
    const auto* table = object->as<TableDefinition>();
    const auto* function = object->as<FunctionDefinition>();
    const auto [arguments, result] =
        function ? function_head_text(*function) : std::pair<CatalogCell, CatalogCell>();
    const bool is_child = table != nullptr && !table->parents.empty();
    rows.add(
        {schema, object->name,
         table != nullptr && table->is_partitioned() ? "partitioned table" : object->kind_word(),
         cell_if(is_child, is_child ? catalog.find(table->parents[0])->full_name().text() : ""),
         arguments, result, definition_text(*object, catalog)});
    for (std::size_t i = 0; table != nullptr && i < table->indexes.size(); ++i) {
      rows.add({schema,
                table->indexes[i].name,
                "index",
                object->full_name().text(),
                {},
                {},
                index_text(*object, table->indexes[i])});
    }
    for (const Attachment& attachment : object->attachments) {
      if (attachment.name.empty()) continue;
      rows.add({schema,
                attachment.name,
                std::string(kind_name(attachment.kind)),
                object->full_name().text(),
                {},
                {},
                attachment_text(*object, attachment)});
    }
  }
  return rows.take();
}

}  // namespace

std::optional<FileTable> catalog_table(const QualifiedName& name, StatementContext& statement) {
  if (name == QualifiedName{"information_schema", "tables"}) return information_tables(statement);
  if (name == QualifiedName{"information_schema", "columns"}) return information_columns(statement);
  if (name == QualifiedName{"kleene_catalog", "objects"}) return catalog_objects(statement);
  return std::nullopt;
}

}  // namespace kleene::engine::inline database
