#include "sql/bind/queries/grouping.h"

#include <fmt/core.h>

#include <algorithm>

#include "sql/bind/expressions/sameness.h"
#include "sql/bind/queries/clauses.h"
#include "sql/bind/queries/grouping_sets.h"

namespace kleene::engine::inline sql {
namespace {

class Grouper {
 public:
  Grouper(Scope& scope, GroupingSets grouping, QueryPlan& plan)
      : scope_(scope), plans_(scope.plans()), grouping_(std::move(grouping)), plan_(plan) {
    generate_keys();
    for (const Step& step : plan_.steps) {
      for (const Slot slot : filled_by(step)) ungrouped_.insert(slot);
    }
    for (const Expr& key : grouping_.keys) key_slots_.push_back(scope_.define(plan_, key, "key"));
  }

  // Replaces each key in `expr` by its slot.
  void regroup(Expr& expr) {
    if (const std::optional<std::size_t> key = find_key(expr); key && !expr.is_constant()) {
      expr = variable_expr(key_slots_[*key], expr.type);
    } else if (expr.is_variable()) {
      regroup_slot(expr.variable());
    } else {
      for (Expr& operand : expr.operands) regroup(operand);
    }
  }

  void add_steps() {
    step::Group group;
    for (const AggregateUse& use : scope_.aggregates) {
      if (use.function == nullptr) continue;
      group.aggregate.calls.push_back(define_inputs(use));
      group.results.push_back(use.result);
    }
    if (grouping_.sets.size() == 1) {
      add_set(grouping_.sets[0], group, plan_);
    } else {
      add_union_of_sets(group);
    }
  }

 private:
  // Set-returning calls in the keys run before the grouping, and the others after it.
  void generate_keys() {
    std::set<Slot> needed;
    const auto need = [&](const Expr& expr) {
      for (const Slot slot : plans_.inputs(expr)) needed.insert(slot);
    };
    std::ranges::for_each(grouping_.keys, need);
    std::vector<GeneratorUse> early;
    for (std::size_t i = scope_.generators.size(); i-- > 0;) {
      const GeneratorCall& call = scope_.generators[i].call;
      if (std::ranges::none_of(call.outputs, [&](Slot slot) { return needed.contains(slot); })) {
        continue;
      }
      std::ranges::for_each(call.arguments, need);
      early.push_back(std::move(scope_.generators[i]));
      scope_.generators.erase(scope_.generators.begin() + static_cast<std::ptrdiff_t>(i));
    }
    add_generator_steps(std::move(early), plan_);
  }

  std::optional<std::size_t> find_key(const Expr& expr) const {
    for (std::size_t key = 0; key < grouping_.keys.size(); ++key) {
      if (is_same_value(scope_, expr, grouping_.keys[key])) return key;
    }
    return std::nullopt;
  }

  void regroup_slot(Slot slot) {
    auto& definition = plans_.slot(slot).definition;
    if (definition.index() == 0) return require_grouped(slot);
    if (!regrouped_.insert(slot).second) return;
    if (auto* value = std::get_if<Expr>(&definition)) return regroup(*value);
    auto& subquery = std::get<Subquery>(definition);
    for (step::Define& argument : subquery.arguments) regroup(argument.value);
    for (const Slot outer : plans_[subquery.plan].outer) require_grouped(outer);
  }

  bool is_key_of_every_set(Slot slot) const {
    const std::size_t key = std::ranges::find(key_slots_, slot) - key_slots_.begin();
    return std::ranges::all_of(grouping_.sets, [&](const auto& set) { return set.contains(key); });
  }

  // A column of a table that is grouped by its primary key becomes one more key.
  void require_grouped(Slot slot) {
    if (!ungrouped_.contains(slot) || std::ranges::count(key_slots_, slot) > 0) return;
    std::string name = plans_.slot(slot).name;
    for (const Range& range : scope_.ranges) {
      const auto column = std::ranges::find(range.columns, plans_.read(slot), &NamedExpr::value);
      if (column == range.columns.end() || range.name.empty()) continue;
      name = range.name + "." + column->name;
      if (range.primary_key.empty() || !std::ranges::all_of(range.primary_key, [&](Slot key) {
            return is_key_of_every_set(key);
          })) {
        continue;
      }
      scope_.binder.references.grouped_keys.push_back(range.stored_key);
      for (GroupingSets::Set& set : grouping_.sets) set.insert(key_slots_.size());
      key_slots_.push_back(slot);
      return;
    }
    const auto place = scope_.read_at.find(slot);
    throw Error(sqlstate::grouping_error,
                fmt::format("column \"{}\" must appear in the GROUP BY clause or be used in an "
                            "aggregate function",
                            name))
        .at(place == scope_.read_at.end() ? -1 : place->second);
  }

  AggregateCall define_inputs(const AggregateUse& use) {
    AggregateCall call{.function = use.function,
                       .result = plans_.slot(use.result).type,
                       .distinct = use.distinct,
                       .order = use.directions};
    if (use.filter) call.filter = scope_.define(plan_, *use.filter, "filter");
    // An argument that can fail is computed only for the rows that pass the filter.
    const auto define = [&](const Expr& value) {
      const bool is_guarded = call.filter && plans_.can_fail(value);
      return scope_.define(plan_, is_guarded ? only_if(plans_.read(*call.filter), value) : value);
    };
    for (const Expr& argument : use.arguments) call.arguments.push_back(define(argument));
    for (std::size_t i = 0; i < use.order.size(); ++i) {
      const std::size_t same =
          std::ranges::find(use.arguments, use.order[i]) - use.arguments.begin();
      call.order[i].column =
          same < use.arguments.size() ? call.arguments[same] : define(use.order[i]);
    }
    return call;
  }

  // The value of GROUPING(): a bit per argument, set if it is not in `set`.
  Expr grouping_bits(const AggregateUse& use, const GroupingSets::Set& set) const {
    Word bits = 0;
    for (const Expr& argument : use.arguments) {
      const std::optional<std::size_t> key = find_key(argument);
      if (!key) {
        throw Error(
            sqlstate::grouping_error,
            "arguments to GROUPING must be grouping expressions of the associated query level")
            .at(use.offset);
      }
      bits = 2 * bits + (set.contains(*key) ? 0 : 1);
    }
    return constant_expr(bits, TypeId::int4);
  }

  void add_set(const GroupingSets::Set& set, step::Group group, QueryPlan& plan) const {
    for (const std::size_t key : set) group.aggregate.keys.push_back(key_slots_[key]);
    plan.steps.emplace_back(std::move(group));
    for (std::size_t key = 0; key < key_slots_.size(); ++key) {
      if (set.contains(key)) continue;
      const Slot slot = key_slots_[key];
      plan.steps.emplace_back(step::Define{slot, constant_expr(null_word, plans_.slot(slot).type)});
    }
    for (const AggregateUse& use : scope_.aggregates) {
      if (use.function == nullptr) {
        plan.steps.emplace_back(step::Define{use.result, grouping_bits(use, set)});
      }
    }
  }

  // The rows are computed once, and grouped once for each set.
  void add_union_of_sets(step::Group& group) {
    std::vector<Slot> inputs = key_slots_;
    for_each_column(group.aggregate, [&](ColumnId& slot) { inputs.push_back(slot); });
    plan_.outputs = scope_.read(inputs);
    const PlanId rows = plans_.add(std::exchange(plan_, {}));
    step::Union all{.slots = key_slots_};
    for (const AggregateUse& use : scope_.aggregates) all.slots.push_back(use.result);
    for (const GroupingSets::Set& set : grouping_.sets) {
      QueryPlan branch{.steps = {step::Join{rows, inputs}}, .outputs = scope_.read(all.slots)};
      add_set(set, group, branch);
      all.branches.push_back(plans_.add(std::move(branch)));
    }
    plan_.steps = {step::Share{rows}, std::move(all)};
  }

  Scope& scope_;
  Plans& plans_;
  GroupingSets grouping_;
  QueryPlan& plan_;
  std::vector<Slot> key_slots_;  // Of the keys, and then of the columns that depend on them.
  std::set<Slot> ungrouped_;     // Filled before the grouping.
  std::set<Slot> regrouped_;
};

}  // namespace

void add_grouping(Scope& scope, const syntax::Select& select, Targets& targets,
                  std::optional<Expr> having, QueryPlan& plan) {
  GroupingSets grouping = bind_grouping_sets(scope, select, targets);
  if (scope.reads_working_table && !scope.aggregates.empty() &&
      std::ranges::count(grouping.sets, GroupingSets::Set{}) > 0) {
    throw Error(sqlstate::invalid_recursion,
                "aggregate functions are not allowed in a recursive query's recursive term")
        .with_hint(
            "Add a GROUP BY to aggregate each round, or aggregate in the query that reads it.")
        .at(scope.aggregates[0].offset);
  }
  Grouper grouper(scope, std::move(grouping), plan);
  for (NamedExpr& target : targets.values()) grouper.regroup(target.value);
  if (having) grouper.regroup(*having);
  for (AggregateUse& use : scope.aggregates) {
    for (Expr& argument : std::span(use.arguments).first(use.direct)) grouper.regroup(argument);
  }
  for (WindowUse& use : scope.windows) {
    for (Expr& input : use.inputs) grouper.regroup(input);
  }
  for (GeneratorUse& use : scope.generators) {
    for (Expr& argument : use.call.arguments) grouper.regroup(argument);
  }
  grouper.add_steps();
  if (having) plan.filter(std::move(*having));
}

}  // namespace kleene::engine::inline sql
