#include "database/ddl/columns.h"

#include <fmt/core.h>

#include <array>
#include <utility>

#include "database/ddl/kept_text.h"
#include "database/ddl/sequence_options.h"
#include "database/ddl/stored_sql.h"
#include "database/dml/row_rules.h"
#include "sql/bind/expression.h"
#include "sql/change/row_expressions.h"
#include "sql/text/quoting.h"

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

void check_generating(const Binder& binder, const CatalogObject& table, const Expr& value,
                      int offset) {
  if (volatility_of(value) != Volatility::immutable) {
    refuse_false_immutable(binder);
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

ColumnDefinition column_from(const syntax::ColumnClause& clause, StatementContext& statement) {
  const std::optional<TypeId> serial = serial_type(clause.type);
  Binder binder(statement);
  const DeclaredType declared =
      serial ? DeclaredType{*serial} : bind_declared_type(binder, clause.type);
  ColumnDefinition column{
      {clause.name.text, declared.type}, clause.not_null || serial, clause.source};
  if (declared.domain != nullptr) column.domain = declared.domain->id;
  if (declared.is_assumed) {
    statement.notice(
        fmt::format("type {} is taken to be an extension's, so column {} keeps its values as text",
                    type_name(column.type, false), sql_name(column.name)));
  }
  if (!clause.collation.empty()) {
    statement.warn(fmt::format("column {} is compared by bytes, not by collation \"{}\"",
                               sql_name(column.name), clause.collation));
  }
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
  definition.lack.clear();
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
    const bool is_generated = clause.source == ColumnSource::generated;
    KeptText kept =
        keep_expression(*clause.value, statement, [&](Binder& binder, const syntax::Expr& written) {
          const Expr value = bind_column_value(binder, table, column, written);
          if (is_generated) check_generating(binder, table, value, syntax::start_of(written));
        });
    definition.expression = std::move(kept.sql);
    definition.lack = std::move(kept.lack);
    if (definition.lack.empty()) return;
    statement.warn(fmt::format("{} column {} of {} is recorded, but cannot be {}: {}",
                               is_generated ? "generated" : "the default of",
                               sql_name(definition.name), table.described(),
                               is_generated ? "read" : "used", definition.lack));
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
  if (!table.columns[column].not_null || table.columns[column].is_unreadable()) return;
  const Table& rows = table.rows();
  for (RowId row = 0; row < rows.end(); ++row) {
    if (rows.at(row, column) != null_word || !rows.is_live(row)) continue;
    throw Error(sqlstate::not_null_violation,
                fmt::format("column \"{}\" of relation \"{}\" contains null values",
                            table.columns[column].name, table.name));
  }
}

void validate_domains(const CatalogObject& table, StatementContext& statement) {
  if (table.rows().size() == 0) return;
  const RowRules rules(table, statement);
  table.rows().for_each_batch([&](Batch rows, const RowId*) {
    statement.context().check_interrupt();
    rules.check_domains(rows, statement.runtime());
  });
}

}  // namespace kleene::engine::inline database
