// CREATE TYPE, and the changes to an enum.
#include "database/ddl/types.h"

#include <fmt/core.h>

#include <algorithm>

#include "database/ddl/columns.h"
#include "database/ddl/families.h"
#include "database/ddl/kept_text.h"
#include "database/ddl/names.h"
#include "database/ddl/statements.h"
#include "database/ddl/stored_sql.h"
#include "sql/bind/types.h"
#include "sql/change/partitions.h"
#include "sql/change/row_expressions.h"
#include "sql/syntax/parser.h"
#include "sql/text/quoting.h"
#include "values/arrays/array.h"
#include "values/text_form.h"

namespace kleene::engine::inline database {
namespace {

using EditNamed = FunctionRef<void(NamedType&)>;

bool edit_named(Type& type, ObjectId id, EditNamed edit) {
  if (type.named != nullptr && type.named->id == id) {
    NamedType named = *type.named;
    edit(named);
    type.named = std::make_shared<const NamedType>(std::move(named));
    return true;
  }
  if (type.fields == nullptr) return false;
  std::vector<Field> fields = *type.fields;
  bool changed = false;
  for (Field& field : fields) changed |= edit_named(field.type, id, edit);
  if (changed) type.fields = std::make_shared<const std::vector<Field>>(std::move(fields));
  return changed;
}

// Edits the type wherever the catalog has it. `finish` sees each object before it is put back.
void edit_everywhere(ObjectId id, StatementContext& statement, EditNamed edit,
                     FunctionRef<void(CatalogObject&)> finish) {
  for (const ObjectPointer& original : statement.catalog().objects()) {
    CatalogObject object = *original;
    bool changed = false;
    for (ColumnDefinition& column : object.columns) changed |= edit_named(column.type, id, edit);
    if (auto* type = object.as<TypeDefinition>()) changed |= edit_named(type->type, id, edit);
    if (!changed) continue;
    finish(object);
    statement.journal().put(std::make_shared<const CatalogObject>(std::move(object)));
  }
}

void check_label(const std::string& label) {
  constexpr std::size_t most_bytes = 63;
  if (label.size() <= most_bytes) return;
  throw Error(sqlstate::invalid_name, fmt::format("invalid enum label \"{}\"", label))
      .with_detail(fmt::format("Labels must be {} bytes or less.", most_bytes));
}

class EnumChange {
 public:
  EnumChange(const CatalogObject& type, const syntax::AlterEnum& alter, StatementContext& statement)
      : id_(type.id),
        alter_(alter),
        statement_(statement),
        labels_(type.as<TypeDefinition>()->type.named->labels) {}

  void run() {
    check_label(alter_.label);
    const auto given = alter_.renamed ? alter_.renamed : alter_.neighbour;
    const auto place = given ? std::ranges::find(labels_, *given) : labels_.end();
    if (std::ranges::count(labels_, alter_.label) > 0) {
      return fail_unless(alter_.if_not_exists,
                         {sqlstate::duplicate_object,
                          fmt::format("enum label \"{}\" already exists", alter_.label)},
                         statement_);
    }
    if (given && place == labels_.end()) {
      throw Error(sqlstate::invalid_parameter_value,
                  fmt::format("\"{}\" is not an existing enum label", *given));
    }
    std::vector<CatalogObject> respelled;
    if (alter_.renamed) {
      respelled = with_literals_renamed();
      *place = alter_.label;
    } else {
      labels_.insert(given && alter_.is_after ? place + 1 : place, alter_.label);
    }
    for (CatalogObject& object : respelled) {
      statement_.journal().put(std::make_shared<const CatalogObject>(std::move(object)));
    }
    const bool keeps_values = !alter_.renamed && labels_.back() == alter_.label;
    edit_everywhere(
        id_, statement_, [&](NamedType& named) { named.labels = labels_; },
        [&](CatalogObject& object) {
          if (object.kind() == ObjectKind::table && !keeps_values) renumber_rows(object);
        });
    if (alter_.renamed) check_bounds();
  }

 private:
  // A value has its label and its place in it, so each is made again.
  Word converted(const Type& from, const Type& to, Word value) const {
    Heap& heap = statement_.heap();
    if (value == null_word) return value;
    if (from.id == TypeId::array) {
      return map_array(heap, element_of(to), value, [&](Word element) {
        return converted(element_of(from), element_of(to), element);
      });
    }
    const std::string label = value_text(heap, from, value);
    return parse_value(heap, to, label == alter_.renamed ? alter_.label : label);
  }

  void renumber_rows(CatalogObject& table) const {
    auto rows = std::make_shared<Table>(statement_.heap(), table.types());
    Scratch& scratch = statement_.runtime().scratch(0);
    table.rows().for_each_batch([&](Batch old_rows, const RowId*) {
      statement_.context().check_interrupt();
      const Scratch::Scope scope(scratch);
      std::vector<const Word*> columns(old_rows.columns, old_rows.columns + table.columns.size());
      for (std::size_t c = 0; c < columns.size(); ++c) {
        const Type& type = table.columns[c].type;
        if (type.named == nullptr || type.named->id != id_) continue;
        Word* values = scratch.take(old_rows.size);
        std::transform(columns[c], columns[c] + old_rows.size, values,
                       [&](Word value) { return converted(type, type, value); });
        columns[c] = values;
      }
      rows->append({columns.data(), old_rows.size});
    });
    table.as<TableDefinition>()->rows = std::move(rows);
  }

  // The objects whose text has the old label as a value of this type, with the new one in its
  // place.
  std::vector<CatalogObject> with_literals_renamed() const {
    std::vector<CatalogObject> edited;
    for (const ObjectPointer& original : statement_.catalog().objects()) {
      CatalogObject object = *original;
      bool changed = rename_in_bound(object);
      for_each_bound_text(
          object, statement_, [&](std::string& sql, const Binder& binder, std::size_t prefix) {
            std::vector<TextEdit> edits;
            for (const Expr& literal : binder.enum_literals) {
              if (literal.type.named->id != id_) continue;
              Type renamed = literal.type;
              edit_named(renamed, id_, [&](NamedType& named) {
                std::ranges::replace(named.labels, *alter_.renamed, alter_.label);
              });
              const Word value = converted(literal.type, renamed, literal.value);
              edits.push_back(literal_edit(sql, literal.offset - prefix,
                                           value_text(binder.heap(), renamed, value)));
            }
            changed |= !edits.empty();
            sql = apply_edits(sql, std::move(edits));
          });
      if (changed) edited.push_back(std::move(object));
    }
    return edited;
  }

  bool is_partition_with_type(const CatalogObject& object) const {
    const auto* table = object.as<TableDefinition>();
    return table != nullptr && table->is_partition() &&
           std::ranges::any_of(object.columns, [&](const ColumnDefinition& column) {
             return is_of_type(column, id_);
           });
  }

  // By expression of the parent's partition key.
  std::vector<bool> keys_of_type(const CatalogObject& partition) const {
    const ObjectPointer parent =
        statement_.catalog().find(partition.as<TableDefinition>()->parents[0]);
    std::vector<bool> matches;
    for (const std::string& key : partition_keys(*parent->as<TableDefinition>())) {
      Binder binder(statement_);
      const InStoredText stored(binder);
      Type type;
      lack_in(statement_,
              [&] { type = bind_index_key(binder, *parent, syntax::parse_expression(key)).type; });
      matches.push_back(type.id == TypeId::enumeration && type.named->id == id_);
    }
    return matches;
  }

  // The values of a bound are for each key in turn. Returns whether one was the old label.
  bool rename_in_bound(CatalogObject& object) const {
    if (!is_partition_with_type(object)) return false;
    const std::vector<bool> is_enum = keys_of_type(object);
    std::string& bound = object.as<TableDefinition>()->partition_bound;
    std::vector<TextEdit> edits;
    std::size_t key = 0;
    for (const SqlToken& token : tokenize(bound)) {
      key = token.is("to") ? 0 : key + (token.is(",") ? 1 : 0);
      if (token.kind != SqlToken::Kind::string || !is_enum[key % is_enum.size()]) continue;
      const syntax::Expr value = syntax::parse_expression(token.text);
      if (!value.as<syntax::Literal>() || value.as<syntax::Literal>()->text != alter_.renamed)
        continue;
      edits.push_back(literal_edit(bound, token.offset, alter_.label));
    }
    bound = apply_edits(bound, edits);
    return !edits.empty();
  }

  // A label within a key, or within an array in a bound, is not edited.
  void check_bounds() const {
    for (const ObjectPointer& object : statement_.catalog().objects()) {
      if (is_partition_with_type(*object)) validate_partition(*object, statement_);
    }
  }

  ObjectId id_;
  const syntax::AlterEnum& alter_;
  StatementContext& statement_;
  std::vector<std::string> labels_;
};

}  // namespace

void claim_type_name(const QualifiedName& name, const Catalog& catalog) {
  const ObjectPointer relation = catalog.find(name.key());
  if (catalog.find_all(NameSpace::type, name).empty() &&
      (relation == nullptr || relation->columns.empty()))
    return;
  throw Error(sqlstate::duplicate_object, fmt::format("type \"{}\" already exists", name.name));
}

void rename_type_in_columns(ObjectId type, const QualifiedName& name, StatementContext& statement) {
  edit_everywhere(
      type, statement, [&](NamedType& named) { named.name = type_sql(name); },
      [](CatalogObject&) {});
}

bool is_of_type(const ColumnDefinition& column, ObjectId type) {
  Type copy = column.type;
  return column.domain == type || edit_named(copy, type, [](NamedType&) {});
}

void create_type(const syntax::CreateType& create, StatementContext& statement) {
  const Catalog& catalog = statement.catalog();
  const QualifiedName name = statement.search_path().place(catalog, create.name.written());
  // A base type is declared before its functions, and defined after them.
  const std::vector<ObjectPointer> earlier = catalog.find_all(NameSpace::type, name);
  const auto* shell = earlier.empty() ? nullptr : earlier[0]->as<TypeDefinition>();
  const bool completes = shell != nullptr && shell->type.id == TypeId::opaque &&
                         !shell->is_composite && shell->sql.empty() && !create.sql.empty();
  if (!completes) claim_type_name(name, catalog);

  CatalogObject object{.id = completes ? earlier[0]->id : statement.journal().new_id(),
                       .name = name.name,
                       .schema = name.schema};
  NamedType named{object.id, type_sql(name)};
  for (const std::string& label : create.labels.value_or(std::vector<std::string>())) {
    check_label(label);
    if (std::ranges::count(named.labels, label) > 0) {
      throw Error(sqlstate::duplicate_object,
                  fmt::format("enum label \"{}\" already exists", label));
    }
    named.labels.push_back(label);
  }
  for (const syntax::TypedName& attribute :
       create.attributes.value_or(std::vector<syntax::TypedName>())) {
    object.columns.push_back(column_from({{attribute.name}, attribute.type}, statement));
  }
  check_column_names(object);
  object.definition = TypeDefinition{
      named_type(create.labels ? TypeId::enumeration : TypeId::opaque, std::move(named)),
      create.attributes.has_value(), create.sql};
  if (!create.labels)
    statement.notice(fmt::format("values of type {} are kept as their text", name.sql()));
  store(std::move(object), statement);
}

void alter_enum(const syntax::AlterEnum& alter, StatementContext& statement) {
  const ObjectPointer type = find_named({alter.name}, ObjectKind::type, false, statement);
  const auto* definition = type->as<TypeDefinition>();
  if (definition == nullptr || definition->type.id != TypeId::enumeration) {
    throw Error(sqlstate::wrong_object_type, fmt::format("{} is not an enum", type->sql()));
  }
  EnumChange(*type, alter, statement).run();
}

}  // namespace kleene::engine::inline database
