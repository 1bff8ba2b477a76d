// CREATE INDEX.
#include <fmt/core.h>

#include <algorithm>

#include "database/ddl/clock_literals.h"
#include "database/ddl/constraints.h"
#include "database/ddl/names.h"
#include "database/ddl/statements.h"
#include "database/ddl/stored_sql.h"
#include "sql/change/row_expressions.h"
#include "sql/text/quoting.h"

namespace kleene::engine::inline database {
namespace {

std::string index_expression(const Expr& bound, const syntax::WrittenExpr& written,
                             const CatalogObject& table, StatementContext& statement) {
  if (volatility_of(bound) == Volatility::immutable) {
    return with_clock_fixed(
        without_qualifiers(written.sql), statement,
        [&](Binder& binder, const syntax::Expr& stored) { bind_index_key(binder, table, stored); });
  }
  throw Error(sqlstate::invalid_object_definition, "functions in an index must be immutable")
      .at(syntax::start_of(written.tree));
}

// Queries build the indexes that they need. This spares them the wait for the likeliest.
void build_in_advance(const Table& rows, std::vector<SortKey> keys, Runtime& runtime) {
  const auto lacks_order = [&](const SortKey& key) {
    return !is_comparable(rows.types()[key.column]);
  };
  keys.erase(std::ranges::find_if(keys, lacks_order), keys.end());
  if (keys.empty()) return;
  const std::uint32_t first = keys[0].column;
  if (rows.types()[first].id == TypeId::array) {
    rows.element_index(first, runtime.work());
    return;
  }
  if (runtime.options.ordered_access) rows.ordered_index({std::move(keys)}, runtime.work());
  rows.index({&first, 1}, runtime.workers);
}

}  // namespace

void create_index(const syntax::CreateIndex& create, StatementContext& statement) {
  CatalogObject table = *find_object(create.table, false, statement);
  if (table.kind() != ObjectKind::materialized_view) require_kind(table, ObjectKind::table);
  if (!create.name.empty() && !claim_name(create.name, create.if_not_exists, statement)) return;
  IndexDefinition index{
      .name = create.name,
      .role = create.unique ? IndexDefinition::Role::unique_index : IndexDefinition::Role::plain,
      .nulls_distinct = create.nulls_distinct};
  Binder binder(statement);
  std::vector<SortKey> leading;  // The keys before the first that is not a column.
  for (const syntax::WrittenExpr& key : create.keys) {
    const Expr bound = bind_index_key(binder, table, key.tree);
    const bool is_column = bound.is_variable() && key.tree.as<syntax::ColumnRef>();
    if (is_column && leading.size() == index.keys.size()) {
      leading.push_back(create.order[leading.size()]);
      leading.back().column = bound.variable();
    }
    if (is_column) index.columns.push_back(bound.variable());
    index.keys.push_back(is_column ? sql_name(table.columns[bound.variable()].name)
                                   : index_expression(bound, key, table, statement));
  }
  if (const auto& predicate = create.predicate) {
    index.predicate = index_expression(bind_index_predicate(binder, table, predicate->tree),
                                       *predicate, table, statement);
  }
  if (table.kind() == ObjectKind::table) {
    add_index(table, std::move(index), statement);
    return build_in_advance(table.rows(), std::move(leading), statement.runtime());
  }
  build_in_advance(*statement.rows_of(table), std::move(leading), statement.runtime());
  statement.notice(
      fmt::format("the index is not recorded: a materialized view is indexed as it is searched{}",
                  create.unique ? ", and UNIQUE is not enforced on one" : ""));
}

}  // namespace kleene::engine::inline database
