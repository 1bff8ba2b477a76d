#include "sql/definition_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <vector>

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

// An identity column makes a sequence of its own type, which ALTER SEQUENCE may have changed.
bool has_type_of_column(const SequenceDefinition& sequence, const Catalog& catalog) {
  const ObjectPointer table = catalog.find(*sequence.owner);
  return table->columns[*table->find_column(sequence.owner_column)].type.id == sequence.type;
}

std::string column_text(const CatalogObject& table, const ColumnDefinition& column,
                        const Catalog& catalog) {
  std::string text = fmt::format("{} {}", sql_name(column.name), declared_type(column.type));
  if (column.is_identity()) {
    const ObjectPointer sequence = catalog.owned_sequence(table.id, column.name);
    const SequenceDefinition& counter = *sequence->as<SequenceDefinition>();
    const std::string options =
        has_type_of_column(counter, catalog) ? " " + sequence_options(counter) : "";
    return text +
           fmt::format(" GENERATED {} AS IDENTITY (SEQUENCE NAME {}{})",
                       column.source == ColumnSource::identity_always ? "ALWAYS" : "BY DEFAULT",
                       sql_name(sequence->name), options);
  }
  if (column.source == ColumnSource::generated) {
    text += fmt::format(" GENERATED ALWAYS AS ({}) STORED", column.expression);
  } else if (!column.expression.empty()) {
    text += " DEFAULT " + as_operand(column.expression);
  }
  return column.not_null ? text + " NOT NULL" : text;
}

std::string foreign_key_text(const CatalogObject& table, const ForeignKey& key,
                             const Catalog& catalog) {
  constexpr std::array actions = {"NO ACTION", "RESTRICT", "CASCADE", "SET NULL", "SET DEFAULT"};
  const auto action = [&](std::string_view event, KeyAction taken) {
    if (taken == KeyAction::no_action) return std::string();
    return fmt::format(" ON {} {}", event, actions.at(static_cast<std::size_t>(taken)));
  };
  const ObjectPointer parent = catalog.find(key.parent);
  return fmt::format(
      "CONSTRAINT {} FOREIGN KEY ({}) REFERENCES {} ({}){}{}{}{}{}{}", sql_name(key.name),
      sql_names(table.column_names(key.columns)), sql_name(parent->name),
      sql_names(parent->column_names(key.parent_columns)),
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
                     sql_name(index.name), sql_name(table.name), comma_list(index.keys), nulls,
                     index.predicate.empty() ? "" : " WHERE ", index.predicate);
}

std::string create_text(const CatalogObject& object) {
  const bool says_temporary = object.temporary && object.kind() != ObjectKind::materialized_view;
  return fmt::format("CREATE {}{} {}", says_temporary ? "TEMPORARY " : "",
                     ascii_upper(kind_name(object.kind())), sql_name(object.name));
}

DefinitionText table_text(const CatalogObject& object, const TableDefinition& table,
                          const Catalog& catalog) {
  DefinitionText text;
  std::string elements;
  const auto add = [&](const std::string& element) {
    elements += (elements.empty() ? "\n  " : ",\n  ") + element;
  };
  const auto add_later = [&](const std::string& constraint) {
    text.after += fmt::format("ALTER TABLE {} ADD {};\n", sql_name(object.name), constraint);
  };
  for (const ColumnDefinition& column : object.columns) add(column_text(object, column, catalog));
  for (const CheckConstraint& check : table.checks) {
    const std::string constraint =
        fmt::format("CONSTRAINT {} CHECK ({})", sql_name(check.name), check.expression);
    check.validated ? add(constraint) : add_later(constraint + " NOT VALID");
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
    add_later(foreign_key_text(object, key, catalog));
  }
  text.before = fmt::format("{} ({}\n);\n{}", create_text(object), elements, indexes);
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
  const std::vector<std::string> names = object.column_names();
  const std::string columns = names.empty() ? "" : " (" + sql_names(names) + ")";
  return {fmt::format("{}{} AS\n{};\n", create_text(object), columns, view.query)};
}

DefinitionText sequence_text(const CatalogObject& object, const SequenceDefinition& sequence,
                             const Catalog& catalog) {
  DefinitionText text{
      .state = fmt::format("SELECT setval({}, {}, {});\n", sql_string(sql_name(object.name)),
                           sequence.counter->last_value, sequence.counter->is_called)};
  if (catalog.is_identity_sequence(object)) {
    if (has_type_of_column(sequence, catalog)) return text;
    text.after = fmt::format("ALTER SEQUENCE {} AS {} {} RESTART;\n", sql_name(object.name),
                             type_name(sequence.type), sequence_options(sequence));
    return text;
  }
  text.before = fmt::format("{} AS {} {};\n", create_text(object), type_name(sequence.type),
                            sequence_options(sequence));
  if (sequence.owner) {
    text.after =
        fmt::format("ALTER SEQUENCE {} OWNED BY {}.{};\n", sql_name(object.name),
                    sql_name(catalog.find(*sequence.owner)->name), sql_name(sequence.owner_column));
  }
  return text;
}

}  // namespace

DefinitionText definition_parts(const CatalogObject& object, const Catalog& catalog) {
  if (const auto* table = object.as<TableDefinition>()) return table_text(object, *table, catalog);
  if (const auto* view = object.as<ViewDefinition>()) return view_text(object, *view, catalog);
  if (const auto* sequence = object.as<SequenceDefinition>()) {
    return sequence_text(object, *sequence, catalog);
  }
  return {fmt::format("CALL load_datalog({}, {});\n", sql_string(object.name),
                      sql_string(object.as<ProgramDefinition>()->source))};
}

std::string definition_text(const CatalogObject& object, const Catalog& catalog) {
  if (const auto* program = object.as<ProgramDefinition>()) return program->source;
  const DefinitionText text = definition_parts(object, catalog);
  return text.before + text.after;
}

}  // namespace kleene::engine::inline sql
