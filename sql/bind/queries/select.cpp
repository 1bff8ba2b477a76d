// Binds a SELECT. Its steps come in this order: FROM, WHERE, grouping, HAVING, windows,
// set-returning functions, DISTINCT, ORDER BY and LIMIT.
#include <fmt/core.h>

#include <algorithm>

#include "sql/bind/columns.h"
#include "sql/bind/expressions/forms.h"
#include "sql/bind/queries/clauses.h"
#include "sql/bind/queries/grouping.h"
#include "sql/bind/queries/targets.h"

namespace kleene::engine::inline sql {
namespace {

constexpr std::size_t max_select_columns = 1664;

std::vector<NamedExpr> bind_item(Scope& scope, const syntax::SelectItem& item) {
  const syntax::Expr& written = item.value;
  if (const auto* column = written.as<syntax::ColumnRef>(); column != nullptr && column->star) {
    return expand_star(scope, *column, written.offset);
  }
  if (const auto* field = written.as<syntax::FieldSelection>(); field && field->name.empty()) {
    return located(written.offset,
                   [&] { return expand_record(scope, bind_value(scope, written.operands[0])); });
  }
  Expr value = bind_value(scope, written);
  std::string name = item.alias.empty() ? column_name(scope.plans(), written, value) : item.alias;
  return {{std::move(name), std::move(value)}};
}

// Calls over the same partitions in the same order share one step.
void add_window_steps(Scope& scope, QueryPlan& plan) {
  std::vector<step::Define> inputs;
  std::vector<step::Windows> steps;
  for (WindowUse& use : scope.windows) {
    for_each_column(use.window, [&](ColumnId& column) {
      const Expr& value = use.inputs[column];
      auto known = std::ranges::find(inputs, value, &step::Define::value);
      if (known == inputs.end()) known = inputs.insert(known, {scope.define(plan, value), value});
      column = known->slot;
    });
    const auto alike = std::ranges::find_if(steps, [&](const step::Windows& other) {
      return other.window.partition == use.window.partition &&
             other.window.order == use.window.order;
    });
    if (alike == steps.end()) {
      steps.push_back({use.window, {use.result}});
    } else {
      alike->window.calls.push_back(use.window.calls[0]);
      alike->results.push_back(use.result);
    }
  }
  // The last window's order shows in the result. As in PostgreSQL, that is the first one written.
  plan.steps.insert(plan.steps.end(), steps.rbegin(), steps.rend());
}

}  // namespace

std::vector<NamedExpr> bind_items(Scope& scope, std::span<const syntax::SelectItem> items,
                                  const Clause& clause) {
  const Override within(scope.clause, clause);
  std::vector<NamedExpr> outputs;
  for (const syntax::SelectItem& item : items) {
    for (NamedExpr& output : bind_item(scope, item)) outputs.push_back(std::move(output));
    if (outputs.size() > max_select_columns) {
      throw Error(sqlstate::too_many_columns,
                  fmt::format("target lists can have at most {} entries", max_select_columns));
    }
  }
  return outputs;
}

void add_generator_steps(std::vector<GeneratorUse> uses, QueryPlan& plan) {
  std::map<std::size_t, Generator> by_nesting;
  for (GeneratorUse& use : uses) by_nesting[use.nesting].calls.push_back(std::move(use.call));
  for (auto& [nesting, generator] : by_nesting) {
    plan.steps.emplace_back(step::Generate{std::move(generator)});
  }
}

QueryPlan bind_select(Scope& scope, const syntax::Query& query) {
  const auto& select = *query.as<syntax::Select>();
  QueryPlan plan;
  for (const syntax::FromItem& item : select.from) bind_from_item(scope, item, plan);
  scope.named_windows = select.windows;
  Clause items{"SELECT", true, true, true};
  items.matched = !select.group_by.empty() || !select.distinct_on.empty() || !query.order.empty();
  std::vector<NamedExpr> outputs = bind_items(scope, select.items, items);
  outputs.insert(outputs.end(), scope.carried.begin(), scope.carried.end());
  if (select.where) plan.filter(bind_condition(scope, *select.where, where_clause));

  Targets targets(scope, std::move(outputs), true);
  std::optional<Expr> having;
  if (select.having) having = bind_condition(scope, *select.having, {"HAVING", true});
  targets.bind_order(query.order);
  targets.bind_distinct(select);
  check_named_windows(scope);

  const bool is_grouped = !select.group_by.empty() || having || !scope.aggregates.empty();
  if (query.locks_rows && (is_grouped || select.distinct || !select.distinct_on.empty() ||
                           !scope.windows.empty() || scope.reads_working_table)) {
    throw unsupported("FOR UPDATE with grouping, DISTINCT, window functions or recursion");
  }
  if (is_grouped) add_grouping(scope, select, targets, std::move(having), plan);
  add_window_steps(scope, plan);
  add_generator_steps(std::move(scope.generators), plan);
  targets.finish(query, plan);
  return plan;
}

}  // namespace kleene::engine::inline sql
