#include "database/ddl/columns.h"

#include <fmt/core.h>

#include <array>
#include <utility>

#include "database/ddl/clock_literals.h"
#include "database/ddl/sequence_options.h"
#include "database/ddl/stored_sql.h"
#include "sql/bind/expression.h"
#include "sql/change/row_expressions.h"

namespace kleene::engine::inline database {
namespace {

std::optional<TypeId> serial_type(const syntax::TypeName& type) {
  constexpr std::array<std::pair<std::string_view, TypeId>, 6> serials = {{
      {"smallserial", TypeId::int2},
      {"serial2", TypeId::int2},
      {"serial", TypeId::int4},
      {"serial4", TypeId::int4},
      {"bigserial", TypeId::int8},
      {"serial8", TypeId::int8},
  }};
  for (const auto& [name, id] : serials) {
    if (type.name != name) continue;
    if (type.is_array) throw unsupported("an array of serial").at(type.offset);
    return id;
  }
  return std::nullopt;
}

void check_generating(const CatalogObject& table, const Expr& value, int offset) {
  if (volatility_of(value) != Volatility::immutable) {
    throw Error(sqlstate::invalid_object_definition, "generation expression is not immutable")
        .at(offset);
  }
  for (const VariableId column : variables_of(value)) {
    if (table.columns[column].source != ColumnSource::generated) continue;
    throw Error(sqlstate::invalid_object_definition,
                fmt::format("cannot use generated column \"{}\" in column generation expression",
                            table.columns[column].name))
        .at(offset);
  }
}

}  // namespace

ColumnDefinition column_from(const syntax::ColumnClause& clause) {
  const std::optional<TypeId> serial = serial_type(clause.type);
  ColumnDefinition column{{clause.name.text, serial ? Type(*serial) : bind_type(clause.type)},
                          clause.not_null || serial,
                          clause.source};
  require_storable(column);
  return column;
}

void require_storable(const Field& column) {
  const TypeId held = column.type.id == TypeId::array ? column.type.element : column.type.id;
  if (held != TypeId::record && held != TypeId::unknown && held != TypeId::term) return;
  throw Error(sqlstate::invalid_table_definition,
              fmt::format("column \"{}\" has pseudo-type {}", column.name, type_name(column.type)))
      .with_hint("Cast it to text.");
}

void set_column_value(CatalogObject& table, std::size_t column, const syntax::ColumnClause& clause,
                      StatementContext& statement) {
  ColumnDefinition& definition = table.columns[column];
  definition.source = clause.source;
  definition.expression.clear();
  const bool is_serial = serial_type(clause.type).has_value();
  if (is_serial && (clause.value || definition.is_identity())) {
    throw Error(sqlstate::syntax_error,
                fmt::format("multiple default values specified for column \"{}\"", definition.name))
        .at(clause.name.offset);
  }
  if (is_serial || definition.is_identity()) {
    definition.expression =
        create_column_sequence(table, definition, clause.sequence_options, statement);
  } else if (clause.value) {
    Binder binder(statement);
    const Expr value = bind_column_value(binder, table, column, clause.value->tree);
    if (clause.source == ColumnSource::generated) {
      check_generating(table, value, syntax::start_of(clause.value->tree));
    }
    definition.expression = with_clock_fixed(without_qualifiers(clause.value->sql), statement,
                                             [&](Binder& again, const syntax::Expr& stored) {
                                               bind_column_value(again, table, column, stored);
                                             });
  }
}

std::vector<Expr> same_columns(const CatalogObject& table) {
  std::vector<Expr> values;
  values.reserve(table.columns.size());
  for (VariableId column = 0; column < table.columns.size(); ++column) {
    values.push_back(variable_expr(column, table.columns[column].type));
  }
  return values;
}

void rewrite_rows(CatalogObject& table, std::span<const Expr> values, StatementContext& statement) {
  auto rows = std::make_shared<Table>(statement.heap(), table.types());
  Scratch& scratch = statement.runtime().scratch(0);
  std::vector<const Word*> columns(values.size());
  table.rows().for_each_batch([&](Batch old_rows, const RowId*) {
    statement.context().check_interrupt();
    const Scratch::Scope scope(scratch);
    for (std::size_t i = 0; i < values.size(); ++i) {
      columns[i] = evaluate(values[i], old_rows, statement.context(), scratch);
    }
    rows->append({columns.data(), old_rows.size});
  });
  table.as<TableDefinition>()->rows = std::move(rows);
}

void validate_not_null(const CatalogObject& table, std::size_t column) {
  if (!table.columns[column].not_null) return;
  const Table& rows = table.rows();
  for (RowId row = 0; row < rows.end(); ++row) {
    if (rows.at(row, column) != null_word || !rows.is_live(row)) continue;
    throw Error(sqlstate::not_null_violation,
                fmt::format("column \"{}\" of relation \"{}\" contains null values",
                            table.columns[column].name, table.name));
  }
}

}  // namespace kleene::engine::inline database
