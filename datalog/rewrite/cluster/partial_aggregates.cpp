#include "datalog/rewrite/cluster/partial_aggregates.h"

#include <algorithm>
#include <map>

#include "datalog/rewrite/cluster/building.h"

namespace kleene::engine::inline datalog::cluster {
namespace {

bool adds_up(const AggregateCall& call) {
  return call.role() == Role::count || call.role() == Role::sum;
}

bool is_distinct(const AggregateCall& call) {
  return call.distinct && !call.function->properties.ignores_duplicates;
}

AggregateCall sum_of(ColumnId column, TypeId type) {
  const Function& sum = builtin("sum", {type == TypeId::float4 ? TypeId::float8 : type});
  return {&sum, {column}, sum.result};
}

RelationId add_aggregate(Program& program, std::string name, Aggregate aggregate) {
  Relation relation{.name = std::move(name)};
  for (const ColumnId key : aggregate.keys) {
    relation.columns.push_back(program[aggregate.input].columns[key]);
  }
  for (const AggregateCall& call : aggregate.calls) {
    relation.columns.push_back({call.function->name, call.result});
  }
  relation.definition = std::move(aggregate);
  return program.add(std::move(relation));
}

// Makes the calls, which share their arguments and their filter, read a set of those.
void read_distinct_rows(Program& program, Aggregate& aggregate) {
  std::vector<ColumnId> columns;
  for_each_column(aggregate, [&](ColumnId& column) {
    const auto place = std::ranges::find(columns, column) - columns.begin();
    if (place == std::ssize(columns)) columns.push_back(column);
    column = place;
  });
  aggregate.input = add_defined(program, program[aggregate.input].name,
                                copy_columns(program, aggregate.input, columns), {Keeps::set});
  for (AggregateCall& call : aggregate.calls) call.distinct = false;
}

// `totals` starts at the call's own columns, and is moved past them.
Expr result_of(const AggregateCall& call, std::span<const Expr>& totals) {
  const bool is_mean = call.function->properties.from_parts == FromParts::mean;
  const std::span<const Expr> own = totals.first(is_mean ? 2 : 1);
  totals = totals.subspan(own.size());
  if (is_mean) {
    const TypeId divisor = own[0].type.id == TypeId::numeric ? TypeId::numeric : TypeId::float8;
    return call_expr(builtin("/", {own[0].type.id, divisor}), {own[0], cast_expr(own[1], divisor)},
                     call.result);
  }
  if (own[0].type.id == call.result.id) return relabel(own[0], call.result);
  Expr total = cast_expr(own[0], call.result);
  if (call.role() != Role::count) return total;
  return lazy_expr(ExprKind::coalesce, {std::move(total), bigint_expr(0)}, call.result);
}

}  // namespace

bool has_partial_results(const Aggregate& aggregate) {
  return std::ranges::all_of(aggregate.calls, [](const AggregateCall& call) {
    return call.order.empty() &&
           (adds_up(call) || call.function->properties.from_parts != FromParts::unknown);
  });
}

bool has_distinct_call(const Aggregate& aggregate) {
  return std::ranges::any_of(aggregate.calls, is_distinct);
}

RelationId without_distinct_calls(Program& program, RelationId id, RelationId input) {
  const Aggregate whole = *program[id].as<Aggregate>();
  // The calls that are not DISTINCT share the empty key.
  std::map<std::pair<std::vector<ColumnId>, std::optional<ColumnId>>, std::vector<std::size_t>>
      groups;
  for (std::size_t i = 0; i < whole.calls.size(); ++i) {
    const AggregateCall& call = whole.calls[i];
    (is_distinct(call) ? groups[{call.arguments, call.filter}] : groups[{}]).push_back(i);
  }
  Rule rule;
  rule.head.resize(program[id].columns.size());
  Exprs keys;
  for (const auto& [read, calls] : groups) {
    Aggregate part{input, whole.keys};
    for (const std::size_t call : calls) part.calls.push_back(whole.calls[call]);
    if (!read.first.empty()) read_distinct_rows(program, part);
    const RelationId computed = add_aggregate(program, program[id].name, std::move(part));
    const Exprs values = add_match(rule, program, computed, keys);
    keys = picked(values, all_columns(whole.keys.size()));
    for (std::size_t i = 0; i < calls.size(); ++i) {
      rule.head[keys.size() + calls[i]] = values[keys.size() + i];
    }
  }
  std::ranges::copy(keys, rule.head.begin());
  const RelationId joined = add_like(program, id);
  add_rule(program, joined, std::move(rule));
  return joined;
}

TwoPhases in_two_phases(Program& program, RelationId id, RelationId input) {
  const Aggregate whole = *program[id].as<Aggregate>();
  Aggregate partial{input, whole.keys};
  for (const AggregateCall& call : whole.calls) {
    if (call.function->properties.from_parts != FromParts::mean) {
      partial.calls.push_back(call);
      continue;
    }
    const ColumnId column = call.arguments[0];
    partial.calls.emplace_back(sum_of(column, program[input].columns[column].type.id)).filter =
        call.filter;
    partial.calls.push_back(
        {&builtin("count", {TypeId::any}), {column}, TypeId::int8, call.filter});
  }
  Aggregate total{.keys = all_columns(whole.keys.size())};
  for (const AggregateCall& call : partial.calls) {
    const auto column = static_cast<ColumnId>(total.keys.size() + total.calls.size());
    total.calls.push_back(adds_up(call) ? sum_of(column, call.result.id)
                                        : AggregateCall{call.function, {column}, call.result});
  }
  TwoPhases phases;
  total.input = phases.partial = add_aggregate(program, program[id].name, std::move(partial));
  phases.total = add_aggregate(program, program[id].name, std::move(total));
  const Exprs values = add_read(phases.result, program, phases.total);
  phases.result.head = picked(values, all_columns(whole.keys.size()));
  std::span<const Expr> totals = std::span(values).subspan(whole.keys.size());
  for (const AggregateCall& call : whole.calls)
    phases.result.head.push_back(result_of(call, totals));
  return phases;
}

}  // namespace kleene::engine::inline datalog::cluster
