#include "sql/definition_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <vector>

#include "sql/bind/types.h"
#include "sql/text/quoting.h"
#include "sql/text/tokens.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline sql {
namespace {

std::string sequence_options(const SequenceDefinition& sequence) {
  return fmt::format("START WITH {} INCREMENT BY {} MINVALUE {} MAXVALUE {}{}", sequence.start,
                     sequence.increment, sequence.minimum, sequence.maximum,
                     sequence.cycles ? " CYCLE" : "");
}

// ALTER TABLE takes any expression for a default, but CREATE TABLE wants some in parentheses.
std::string as_operand(const std::string& expression) {
  const TokenList tokens(expression);
  const bool is_call = !tokens[0].is("not") && tokens[1].is("(") && tokens.skip(1) == tokens.size();
  return is_call || tokens.skip(0) == tokens.size() ? expression : "(" + expression + ")";
}

// In a definition, `character` with no length means `character(1)`.
std::string declared_type(const Type& type) {
  if (type.id == TypeId::array) return declared_type(element_of(type)) + "[]";
  return type.id == TypeId::bpchar && type.modifier < 0 ? "bpchar" : type_name(type);
}

std::string declared_type(const ColumnDefinition& column, const Catalog& catalog) {
  if (!column.domain) return declared_type(column.type);
  const ObjectPointer domain = catalog.find(*column.domain);
  return type_sql(domain->full_name()) + (domain->columns[0].type.id == column.type.id ? "" : "[]");
}

std::string check_text(const CheckConstraint& check) {
  return fmt::format("CONSTRAINT {} CHECK ({}){}", sql_name(check.name), check.expression,
                     check.inherited ? "" : " NO INHERIT");
}

// An identity column makes a sequence of its own type, which ALTER SEQUENCE may have changed.
bool has_type_of_column(const SequenceDefinition& sequence, const Catalog& catalog) {
  const ObjectPointer table = catalog.find(*sequence.owner);
  return table->columns[*table->find_column(sequence.owner_column)].type.id == sequence.type;
}

std::string column_text(const CatalogObject& table, const ColumnDefinition& column,
                        const Catalog& catalog) {
  std::string text = fmt::format("{} {}", sql_name(column.name), declared_type(column, catalog));
  if (column.is_identity()) {
    const ObjectPointer sequence = catalog.owned_sequence(table.id, column.name);
    const SequenceDefinition& counter = *sequence->as<SequenceDefinition>();
    const std::string options =
        has_type_of_column(counter, catalog) ? " " + sequence_options(counter) : "";
    return text +
           fmt::format(" GENERATED {} AS IDENTITY (SEQUENCE NAME {}{})",
                       column.source == ColumnSource::identity_always ? "ALWAYS" : "BY DEFAULT",
                       sequence->sql(), options);
  }
  if (column.source == ColumnSource::generated) {
    text += fmt::format(" GENERATED ALWAYS AS ({}) STORED", column.expression);
  } else if (!column.expression.empty()) {
    text += " DEFAULT " + as_operand(column.expression);
  }
  return column.not_null ? text + " NOT NULL" : text;
}

std::string create_text(const CatalogObject& object) {
  const bool says_temporary = object.temporary && object.kind() != ObjectKind::materialized_view;
  return fmt::format("CREATE {}{} {}", says_temporary ? "TEMPORARY " : "",
                     ascii_upper(kind_name(object.kind())), object.sql());
}

DefinitionText table_text(const CatalogObject& object, const TableDefinition& table,
                          const Catalog& catalog) {
  DefinitionText text;
  std::string elements;
  const auto add = [&](const std::string& element) {
    elements += (elements.empty() ? "\n  " : ",\n  ") + element;
  };
  const auto add_later = [&](const std::string& constraint) {
    text.after += fmt::format("ALTER TABLE {} ADD {};\n", object.sql(), constraint);
  };
  for (const ColumnDefinition& column : object.columns) add(column_text(object, column, catalog));
  for (const CheckConstraint& check : table.checks) {
    check.validated ? add(check_text(check)) : add_later(check_text(check) + " NOT VALID");
  }
  std::string indexes;
  for (const IndexDefinition& index : table.indexes) {
    if (index.is_constraint()) {
      add(index_text(object, index));
    } else {
      indexes += index_text(object, index);
    }
  }
  for (const ForeignKey& key : table.foreign_keys) {
    add_later(fmt::format("CONSTRAINT {} {}", sql_name(key.name),
                          foreign_key_clause(object, key, *catalog.find(key.parent))));
  }
  text.before =
      fmt::format("{} ({}\n){}{};\n{}", create_text(object), elements,
                  table.is_partitioned() ? " PARTITION BY " : "", table.partition_key, indexes);
  if (!table.checks_references) {
    text.last += fmt::format("ALTER TABLE ONLY {} DISABLE TRIGGER ALL;\n", object.sql());
  }
  for (const ObjectId id : table.parents) {
    const std::string parent = catalog.find(id)->sql();
    text.last += table.is_partition()
                     ? fmt::format("ALTER TABLE {} ATTACH PARTITION {} {};\n", parent, object.sql(),
                                   table.partition_bound)
                     : fmt::format("ALTER TABLE {} INHERIT {};\n", object.sql(), parent);
  }

  return text;
}

DefinitionText view_text(const CatalogObject& object, const ViewDefinition& view,
                         const Catalog& catalog) {
  if (view.program) {
    // A line break in the name would end the comment.
    std::string name = sql_name(catalog.find(*view.program)->name);
    std::ranges::replace_if(name, [](unsigned char byte) { return byte < ' '; }, '?');
    return {fmt::format("-- An output of the Datalog program {}.\n", name)};
  }
  const std::vector<std::string> names =
      view.lack.empty() ? object.column_names() : std::vector<std::string>();
  const std::string columns = names.empty() ? "" : " (" + sql_names(names) + ")";
  return {fmt::format("{}{} AS\n{};\n", create_text(object), columns, view.query)};
}

DefinitionText sequence_text(const CatalogObject& object, const SequenceDefinition& sequence,
                             const Catalog& catalog) {
  DefinitionText text{.state =
                          fmt::format("SELECT setval({}, {}, {});\n", sql_string(object.sql()),
                                      sequence.counter->last_value, sequence.counter->is_called)};
  if (catalog.is_identity_sequence(object)) {
    if (has_type_of_column(sequence, catalog)) return text;
    text.after = fmt::format("ALTER SEQUENCE {} AS {} {} RESTART;\n", object.sql(),
                             type_name(sequence.type), sequence_options(sequence));
    return text;
  }
  text.before = fmt::format("{} AS {} {};\n", create_text(object), type_name(sequence.type),
                            sequence_options(sequence));
  if (sequence.owner) {
    text.after = fmt::format("ALTER SEQUENCE {} OWNED BY {}.{};\n", object.sql(),
                             catalog.find(*sequence.owner)->sql(), sql_name(sequence.owner_column));
  }
  return text;
}

DefinitionText type_text(const CatalogObject& object, const TypeDefinition& type,
                         const Catalog& catalog) {
  if (type.type.id == TypeId::opaque && !type.is_composite) {
    return {
        fmt::format("CREATE TYPE {}{}{};\n", object.sql(), type.sql.empty() ? "" : " ", type.sql)};
  }
  std::vector<std::string> items;
  for (const std::string& label : type.type.named->labels) items.push_back(sql_string(label));
  for (const ColumnDefinition& column : object.columns)
    items.push_back(column_text(object, column, catalog));
  return {fmt::format("CREATE TYPE {} AS {}({});\n", object.sql(), type.is_composite ? "" : "ENUM ",
                      comma_list(items))};
}

DefinitionText domain_text(const CatalogObject& object, const Catalog& catalog) {
  const ColumnDefinition& value = object.columns[0];
  DefinitionText text{
      fmt::format("CREATE DOMAIN {} AS {}", object.sql(), declared_type(value, catalog))};
  if (!value.expression.empty()) text.before += " DEFAULT " + as_operand(value.expression);
  if (value.not_null) text.before += " NOT NULL";
  for (const CheckConstraint& check : *object.checks()) {
    if (check.validated) text.before += "\n  " + check_text(check);
    if (!check.validated)
      text.after +=
          fmt::format("ALTER DOMAIN {} ADD {} NOT VALID;\n", object.sql(), check_text(check));
  }
  text.before += ";\n";
  return text;
}

DefinitionText own_text(const CatalogObject& object, const Catalog& catalog) {
  if (const auto* table = object.as<TableDefinition>()) return table_text(object, *table, catalog);
  if (const auto* view = object.as<ViewDefinition>()) return view_text(object, *view, catalog);
  if (const auto* sequence = object.as<SequenceDefinition>()) {
    return sequence_text(object, *sequence, catalog);
  }
  if (const auto* type = object.as<TypeDefinition>()) return type_text(object, *type, catalog);
  if (object.as<DomainDefinition>()) return domain_text(object, catalog);
  if (object.as<SchemaDefinition>()) return {fmt::format("CREATE SCHEMA {};\n", object.sql())};
  if (const auto* recorded = object.as<RecordedDefinition>()) return {recorded->sql + ";\n"};
  if (const auto* function = object.as<FunctionDefinition>()) {
    return {fmt::format("CREATE {} {}{};\n", function->kind, object.sql(), function->sql)};
  }
  return {fmt::format("CALL load_datalog({}, {});\n", sql_string(object.name),
                      sql_string(object.as<ProgramDefinition>()->source))};
}

}  // namespace

std::string foreign_key_clause(const CatalogObject& table, const ForeignKey& key,
                               const CatalogObject& parent) {
  constexpr std::array actions = {"NO ACTION", "RESTRICT", "CASCADE", "SET NULL", "SET DEFAULT"};
  const auto action = [&](std::string_view event, KeyAction taken) {
    if (taken == KeyAction::no_action) return std::string();
    return fmt::format(" ON {} {}", event, actions.at(static_cast<std::size_t>(taken)));
  };
  return fmt::format(
      "FOREIGN KEY ({}) REFERENCES {} ({}){}{}{}{}{}{}", sql_names(table.column_names(key.columns)),
      parent.sql(), sql_names(parent.column_names(key.parent_columns)),
      key.rules.match_full ? " MATCH FULL" : "", action("UPDATE", key.rules.on_update),
      action("DELETE", key.rules.on_delete), key.rules.deferrable ? " DEFERRABLE" : "",
      key.rules.deferred ? " INITIALLY DEFERRED" : "", key.validated ? "" : " NOT VALID");
}

std::string index_text(const CatalogObject& table, const IndexDefinition& index) {
  const char* nulls = index.nulls_distinct ? "" : " NULLS NOT DISTINCT";
  if (index.is_constraint()) {
    return fmt::format("CONSTRAINT {} {}{} ({})", sql_name(index.name),
                       index.role == IndexDefinition::Role::primary_key ? "PRIMARY KEY" : "UNIQUE",
                       nulls, comma_list(index.keys));
  }
  return fmt::format("CREATE {}INDEX {} ON {} ({}){}{}{};\n", index.is_unique() ? "UNIQUE " : "",
                     sql_name(index.name), table.sql(), comma_list(index.keys), nulls,
                     index.predicate.empty() ? "" : " WHERE ", index.predicate);
}

std::string attachment_text(const CatalogObject& owner, const Attachment& attachment) {
  using Firing = Attachment::Firing;
  std::string text = attachment.is_copy() ? ""
                                          : fmt::format("{}{}{};\n", attachment.before, owner.sql(),
                                                        attachment.after);
  if (attachment.firing == Firing::origin && !attachment.is_copy()) return text;
  return text + fmt::format("ALTER TABLE {} {} {} {};\n", owner.sql(),
                            attachment.firing == Firing::never    ? "DISABLE"
                            : attachment.firing == Firing::origin ? "ENABLE"
                            : attachment.firing == Firing::always ? "ENABLE ALWAYS"
                                                                  : "ENABLE REPLICA",
                            ascii_upper(kind_name(attachment.kind)), sql_name(attachment.name));
}

DefinitionText definition_parts(const CatalogObject& object, const Catalog& catalog) {
  DefinitionText text = own_text(object, catalog);
  for (const Attachment& attachment : object.attachments)
    text.last += attachment_text(object, attachment);
  return text;
}

std::string definition_text(const CatalogObject& object, const Catalog& catalog) {
  if (const auto* program = object.as<ProgramDefinition>()) return program->source;
  const DefinitionText text = definition_parts(object, catalog);
  return text.before + text.after + text.last;
}

}  // namespace kleene::engine::inline sql
