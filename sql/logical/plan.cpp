#include "sql/logical/plan.h"

#include <algorithm>
#include <iterator>
#include <set>

namespace kleene::engine::inline sql {
namespace {

// Gathers what expressions and steps read and do, through lazy slots and other plans.
class PlanEffects {
 public:
  explicit PlanEffects(const Plans& plans) : plans_(plans) {}

  void add(const Expr& root) {
    is_volatile = is_volatile || volatility_of(root) == Volatility::volatile_;
    can_fail = can_fail || failure_of(root) == Failure::domain;
    for (const Slot slot : variables_of(root)) add_slot(slot);
  }
  void add(const Step& any_step) {
    std::visit([this](const auto& step) { add_step(step); }, any_step);
  }

  std::vector<Slot> unfilled() const {
    std::vector<Slot> slots;
    std::ranges::set_difference(read_, filled, std::back_inserter(slots));
    return slots;
  }

  std::set<Slot> filled;
  bool is_volatile = false;
  bool can_fail = false;
  bool has_subqueries = false;

 private:
  void add_slot(Slot slot) {
    if (!read_.insert(slot).second) return;
    const SlotInfo& info = plans_.slot(slot);
    if (info.is_lazy()) filled.insert(slot);
    if (const auto* value = std::get_if<Expr>(&info.definition)) add(*value);
    if (const auto* subquery = std::get_if<Subquery>(&info.definition)) {
      add_plan(subquery->plan);
      for (const step::Define& argument : subquery->arguments) {
        add(argument.value);
        filled.insert(argument.slot);
      }
    }
  }
  void add_plan(PlanId id) {
    const QueryPlan& plan = plans_[id];
    read_.insert(plan.outer.begin(), plan.outer.end());
    is_volatile = is_volatile || plan.is_volatile;
    can_fail = can_fail || (plan.can_fail && !plan.outer.empty());
    has_subqueries = has_subqueries || plan.has_subqueries || !plan.outer.empty();
  }
  template <typename Operator>
  void add_operator(Operator copy) {
    for_each_column(copy, [this](ColumnId& slot) { add_slot(slot); });
  }

  void add_step(const step::Scan& /*scan*/) {}
  void add_step(const step::Join& join) { add_plan(join.plan); }
  void add_step(const step::Share& share) { add_plan(share.plan); }
  void add_step(const step::Filter& filter) { add(filter.condition); }
  void add_step(const step::Define& define) { add(define.value); }
  void add_step(const step::Windows& windows) { add_operator(windows.window); }
  void add_step(const step::Order& order) { add_operator(order.sort); }
  void add_step(const step::Union& all) {
    for (const PlanId branch : all.branches) add_plan(branch);
  }
  void add_step(const step::Generate& generate) {
    for (const GeneratorCall& call : generate.generator.calls) {
      for (const Expr& argument : call.arguments) add(argument);
    }
  }
  void add_step(const step::Recursion& recursion) {
    for (const auto& member : recursion.members) {
      for (const PlanId term : member.terms) add_plan(term);
    }
    filled.insert(recursion.token);
  }
  void add_step(const step::Group& group) {
    add_operator(group.aggregate);
    for (const AggregateCall& call : group.aggregate.calls) {
      can_fail = can_fail || call.role() == Role::single_row;
    }
  }
  void add_step(const step::Distinct& distinct) {
    for (const Slot slot : distinct.slots) add_slot(slot);
  }

  const Plans& plans_;
  std::set<Slot> read_;
};

}  // namespace

bool sees_all_rows(const Step& step) {
  return std::holds_alternative<step::Group>(step) || std::holds_alternative<step::Windows>(step) ||
         std::holds_alternative<step::Order>(step) || std::holds_alternative<step::Distinct>(step);
}

std::vector<Expr> values_of(std::span<const NamedExpr> outputs) {
  std::vector<Expr> values;
  values.reserve(outputs.size());
  for (const NamedExpr& output : outputs) values.push_back(output.value);
  return values;
}

void QueryPlan::filter(Expr condition) {
  if (condition.kind == ExprKind::and_) {
    for (Expr& operand : condition.operands) filter(std::move(operand));
  } else if (condition != boolean_expr(true)) {
    steps.emplace_back(step::Filter{std::move(condition)});
  }
}

std::vector<Field> QueryPlan::columns() const {
  std::vector<Field> fields;
  fields.reserve(outputs.size());
  for (const NamedExpr& output : outputs) fields.push_back({output.name, output.value.type});
  return fields;
}

PlanId Plans::add(QueryPlan plan) {
  PlanEffects effects(*this);
  for (const Step& step : plan.steps) {
    effects.add(step);
    if (const auto* join = std::get_if<step::Join>(&step)) ++plans_[join->plan].readers;
    for (const Slot slot : filled_by(step)) effects.filled.insert(slot);
  }
  for (const NamedExpr& output : plan.outputs) effects.add(output.value);
  plan.outer = effects.unfilled();
  plan.is_volatile = effects.is_volatile;
  plan.can_fail = effects.can_fail;
  plan.has_subqueries = effects.has_subqueries;
  plans_.push_back(std::move(plan));
  return static_cast<PlanId>(plans_.size() - 1);
}

PlanId Plans::add_recursive(std::string name, const std::vector<Field>& columns,
                            std::vector<Slot> outer) {
  QueryPlan& plan = plans_.emplace_back(QueryPlan{.name = std::move(name), .is_cte = true});
  for (const Field& column : columns) {
    plan.outputs.push_back({column.name, constant_expr(null_word, column.type)});
  }
  plan.outer = std::move(outer);
  return static_cast<PlanId>(plans_.size() - 1);
}

Slot Plans::add(SlotInfo slot) {
  slots_.push_back(std::move(slot));
  return static_cast<Slot>(slots_.size() - 1);
}

std::vector<Slot> Plans::inputs(const Expr& expr) const {
  PlanEffects effects(*this);
  effects.add(expr);
  return effects.unfilled();
}

std::vector<Slot> Plans::inputs(const Step& step) const {
  PlanEffects effects(*this);
  effects.add(step);
  return effects.unfilled();
}

bool Plans::is_volatile(const Expr& expr) const {
  PlanEffects effects(*this);
  effects.add(expr);
  return effects.is_volatile;
}

bool Plans::is_volatile(const QueryPlan& plan) const {
  PlanEffects effects(*this);
  for (const Step& step : plan.steps) effects.add(step);
  for (const NamedExpr& output : plan.outputs) effects.add(output.value);
  return effects.is_volatile;
}

bool Plans::reads_lazy_slot(const Expr& expr) const {
  return any_expr(expr, [&](const Expr& part) {
    return part.is_variable() && slot(part.variable()).is_lazy();
  });
}

bool Plans::reads_lazy_slot(const Step& step) const {
  if (const auto* filter = std::get_if<step::Filter>(&step)) {
    return reads_lazy_slot(filter->condition);
  }
  const auto* define = std::get_if<step::Define>(&step);
  return define != nullptr && reads_lazy_slot(define->value);
}

step::Order first_row(std::vector<SortKey> order) {
  return {{.order = std::move(order), .limit = constant_expr(1, TypeId::int8)}};
}

Window row_numbers(std::vector<Slot> partition, std::vector<SortKey> order) {
  const WindowCall call{.kind = WindowKind::row_number, .call = {.result = TypeId::int8}};
  return {.partition = std::move(partition), .order = std::move(order), .calls = {call}};
}

Expr only_if(Expr condition, Expr value) {
  const Type type = value.type;
  return lazy_expr(ExprKind::case_,
                   {std::move(condition), std::move(value), constant_expr(null_word, type)}, type);
}

std::vector<Slot> filled_by(const Step& step) {
  if (const auto* scan = std::get_if<step::Scan>(&step)) return scan->slots;
  if (const auto* join = std::get_if<step::Join>(&step)) return join->slots;
  if (const auto* all = std::get_if<step::Union>(&step)) return all->slots;
  if (const auto* define = std::get_if<step::Define>(&step)) return {define->slot};
  if (const auto* group = std::get_if<step::Group>(&step)) return group->results;
  if (const auto* windows = std::get_if<step::Windows>(&step)) return windows->results;
  std::vector<Slot> slots;
  if (const auto* generate = std::get_if<step::Generate>(&step)) {
    for (const GeneratorCall& call : generate->generator.calls) {
      slots.insert(slots.end(), call.outputs.begin(), call.outputs.end());
    }
    if (generate->generator.ordinal != wildcard) slots.push_back(generate->generator.ordinal);
  }
  return slots;
}

}  // namespace kleene::engine::inline sql
