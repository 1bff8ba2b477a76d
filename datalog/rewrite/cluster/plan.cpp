#include "datalog/rewrite/cluster/plan.h"

#include <fmt/core.h>

#include <cassert>

#include "datalog/ir/verify.h"
#include "datalog/rewrite/cluster/building.h"
#include "datalog/rewrite/cluster/endings.h"
#include "datalog/rewrite/cluster/labels.h"
#include "datalog/rewrite/cluster/orders.h"
#include "datalog/rewrite/cluster/planner.h"
#include "datalog/rewrite/cluster/result_types.h"
#include "values/error.h"

namespace kleene::engine::inline datalog::cluster {
namespace {

void require_repeatable(const Function* function) {
  if (function == nullptr || function->volatility != Volatility::volatile_) return;
  throw unsupported(fmt::format("the volatile function {} on a cluster", function->name))
      .with_detail("A task that is run again must give the same rows.");
}

Expr sort_key_expr(const Exprs& row, std::span<const SortKey> order) {
  Exprs arguments;
  for (const SortKey& key : order) {
    arguments.insert(arguments.end(), {row[key.column], boolean_expr(key.descending),
                                       boolean_expr(key.nulls_first)});
  }
  return call_expr(builtin("kleene.sort_key", {TypeId::any}), std::move(arguments), TypeId::bytea);
}

// `rows` is placed, and starts with the result's columns.
Result add_result(Layout& layout, RelationId rows, const std::vector<Field>& columns,
                  const std::vector<SortKey>& order) {
  Program& program = layout.program;
  const auto lacks_sort_key = [&](const SortKey& key) {
    const Type& type = program[rows].columns[key.column].type;
    return type.id == TypeId::jsonb || type.element == TypeId::jsonb;
  };
  if (std::ranges::any_of(order, lacks_sort_key))
    rows = layout.gathered(rows, "it is ordered by jsonb");
  const Placement where = layout.placement(rows);
  const std::string name = program[rows].name;
  if (where.is_whole && !order.empty() && program[rows].as<Sort>() == nullptr) {
    rows = program.add({name, program[rows].columns, Sort{.input = rows, .order = order}});
  }
  Rule rule;
  const Exprs row = add_read(rule, program, rows);
  for (const Field& column : columns)
    rule.head.push_back(cast_expr(row[rule.head.size()], column.type));
  const bool has_sort_key = !where.is_whole && !order.empty();
  if (has_sort_key) rule.head.push_back(sort_key_expr(row, order));
  const RelationId result = add_defined(program, name, std::move(rule));
  std::ranges::copy(columns, program[result].columns.begin());
  return {layout.add_stage({name, {{result}}, where.is_whole, where.streamed}), has_sort_key};
}

// Outputs that need only one task share it, and so all that they have in common.
void compute_together(Layout& layout, std::vector<RelationId>& outputs) {
  std::vector<RelationId> whole;
  std::ranges::copy_if(outputs, std::back_inserter(whole),
                       [&](RelationId id) { return layout.placement(id).is_whole; });
  Placement all{.is_whole = true};
  for (const RelationId id : whole) {
    all.gathered.insert(layout.placement(id).gathered.begin(), layout.placement(id).gathered.end());
  }
  if (whole.size() < 2 || !layout.fits(all)) return;
  const std::vector<RelationId> stored = layout.stored_together(whole);
  auto next = stored.begin();
  for (RelationId& id : outputs) {
    if (layout.placement(id).is_whole) id = *next++;
  }
}

void finish_notes(Plan& plan, const Limits& limits) {
  const auto reads_all_whole = [&](const Result& result) {
    return plan.stages[result.stage].is_single &&
           std::ranges::all_of(plan.stages[result.stage].inlets, [&](const Inlet& inlet) {
             return plan.channels[inlet.channel].input.has_value();
           });
  };
  if (plan.notes.empty()) {
    plan.notes.emplace_back(std::ranges::all_of(plan.results, reads_all_whole)
                                ? "query: Single, because its inputs fit one task"
                                : "query: spread by its keys, with no recursion");
  }
  plan.notes.push_back(fmt::format(
      "A task has {} of memory, and fits {} of input. Up to {} may be broadcast.",
      size_text(limits.task_memory), size_text(limits.task_input), size_text(limits.broadcast)));
}

}  // namespace

Program Plan::program_of(const Stage& stage) const {
  Program part{.relations = program.relations};
  for (const Outlet& outlet : stage.outlets)
    part.outputs.push_back({outlet.relation, stage.is_single});
  drop_unread(part);
  assert(!find_defect(part));
  return part;
}

void require_repeatable(const Program& program) {
  for (const Relation& relation : program.relations) {
    const auto* derived = relation.as<Derived>();
    if (derived == nullptr) continue;
    for (const Rule& rule : derived->rules) {
      for_each_root(rule, [](const Expr& root) {
        for_each_expr(root, [](const Expr& expr) { require_repeatable(expr.function); });
      });
    }
  }
}

Plan make_plan(Program program, Context& context, std::span<const InputSize> inputs,
               const Limits& limits) {
  const std::vector<std::vector<Field>> columns = result_columns(program, context.heap);
  Plan plan{std::move(program)};
  const RewriteOptions options;
  Rewriting rewriting(plan.program, context, options);
  Marks marks{.endless = find_endless(rewriting)};
  label_classes(rewriting, plan, inputs, limits, marks);
  const std::vector<std::vector<SortKey>> orders = make_orders_explicit(plan.program, marks);

  Planner planner(plan, inputs, limits, std::move(marks));
  std::vector<RelationId> outputs;
  outputs.reserve(columns.size());
  for (const Output& output : plan.program.outputs)
    outputs.push_back(planner.place(output.relation));
  compute_together(planner.layout(), outputs);
  for (std::size_t i = 0; i < outputs.size(); ++i) {
    plan.results.push_back(add_result(planner.layout(), outputs[i], columns[i], orders[i]));
  }
  finish_notes(plan, limits);
  return plan;
}

}  // namespace kleene::engine::inline datalog::cluster
