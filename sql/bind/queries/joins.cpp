// Binds joins. A right join is a left join turned round, and a full join is a left join together
// with the right side's rows that match nothing.
#include <fmt/core.h>

#include <algorithm>

#include "sql/bind/columns.h"
#include "sql/bind/expressions/comparison.h"
#include "sql/bind/expressions/forms.h"
#include "sql/bind/queries/clauses.h"

namespace kleene::engine::inline sql {
namespace {

using JoinKind = syntax::Join::Kind;

struct JoinSide {
  QueryPlan plan;
  std::size_t first_range = 0;
  std::size_t end_range = 0;

  std::span<Range> ranges(Scope& scope) const {
    return std::span(scope.ranges).subspan(first_range, end_range - first_range);
  }
  std::vector<Slot> slots() const {
    std::vector<Slot> all;
    for (const Step& step : plan.steps) {
      for (const Slot slot : filled_by(step)) all.push_back(slot);
    }
    return all;
  }
};

JoinSide bind_join_side(Scope& scope, const syntax::FromItem& item) {
  JoinSide side{.first_range = scope.ranges.size()};
  bind_from_item(scope, item, side.plan);
  side.end_range = scope.ranges.size();
  return side;
}

std::vector<NamedExpr> columns_of(std::span<const Range> ranges) {
  std::vector<NamedExpr> columns;
  for (const Range& range : ranges) {
    if (range.qualified_only) continue;
    columns.insert(columns.end(), range.columns.begin(),
                   range.columns.end() - static_cast<std::ptrdiff_t>(range.hidden_columns));
  }
  return columns;
}

// Removes the column of that name from `columns`.
Expr take_column(std::vector<NamedExpr>& columns, const std::string& name, std::string_view side) {
  const auto found = std::ranges::find(columns, name, &NamedExpr::name);
  if (found == columns.end()) {
    throw Error(sqlstate::undefined_column,
                fmt::format("column \"{}\" specified in USING clause does not exist in {} table",
                            name, side));
  }
  if (std::ranges::count(columns, name, &NamedExpr::name) > 1) {
    throw Error(
        sqlstate::ambiguous_column,
        fmt::format("common column name \"{}\" appears more than once in {} table", name, side));
  }
  Expr value = found->value;
  columns.erase(found);
  return value;
}

// For USING and NATURAL: adds the range of the join's own columns, and returns its condition.
Expr merge_columns(Scope& scope, const syntax::Join& join, const JoinSide& left_side,
                   const JoinSide& right_side) {
  std::vector<NamedExpr> left = columns_of(left_side.ranges(scope));
  std::vector<NamedExpr> right = columns_of(right_side.ranges(scope));
  std::vector<std::string> names = join.using_columns;
  for (const NamedExpr& column : left) {
    if (join.natural && std::ranges::count(right, column.name, &NamedExpr::name) > 0) {
      names.push_back(column.name);
    }
  }
  std::vector<NamedExpr> merged;
  std::vector<Expr> equalities;
  for (const std::string& name : names) {
    if (std::ranges::count(merged, name, &NamedExpr::name) > 0) {
      throw Error(sqlstate::duplicate_column,
                  fmt::format("column name \"{}\" appears more than once in USING clause", name));
    }
    std::vector<Expr> pair{take_column(left, name, "left"), take_column(right, name, "right")};
    for (const Expr& column : pair) note_reference(scope.binder, column);
    equalities.push_back(apply_operator(scope, "=", pair[0], pair[1]));
    const Type type = unify(scope.binder, pair, "JOIN/USING");
    merged.push_back({name, join.kind == JoinKind::full
                                ? lazy_expr(ExprKind::coalesce, pair, type)
                                : pair[join.kind == JoinKind::right ? 1 : 0]});
  }
  for (std::size_t i = left_side.first_range; i < right_side.end_range; ++i) {
    scope.ranges[i].qualified_only = true;
  }
  if (!join.using_alias.empty()) {
    scope.ranges.push_back({.name = join.using_alias, .columns = merged, .qualified_only = true});
    scope.check_unique_names(scope.ranges.size() - 1);
  }
  merged.insert(merged.end(), left.begin(), left.end());
  merged.insert(merged.end(), right.begin(), right.end());
  scope.ranges.push_back({.columns = std::move(merged)});
  return conjunction(std::move(equalities));
}

// Gives the side's plan an output for each of its slots, and one that tells whether it is present.
// Returns the slots that a Join of it should fill.
std::vector<Slot> make_nullable(Scope& scope, JoinSide& side) {
  std::vector<Slot> slots = side.slots();
  side.plan.outputs = scope.read(slots);
  slots.push_back(scope.add_slot("present", TypeId::boolean));
  scope.plans().slot(slots.back()).unread = true;
  side.plan.outputs.push_back({"present", boolean_expr(true)});
  for (Range& range : side.ranges(scope)) {
    if (!range.present) range.present = scope.plans().read(slots.back());
  }
  side.plan.name = "joined";
  return slots;
}

void add_left_join(Scope& scope, JoinSide kept, JoinSide optional, Expr condition,
                   QueryPlan& plan) {
  const std::vector<Slot> slots = make_nullable(scope, optional);
  optional.plan.filter(std::move(condition));
  plan.steps.insert(plan.steps.end(), kept.plan.steps.begin(), kept.plan.steps.end());
  plan.steps.emplace_back(step::Join{scope.plans().add(std::move(optional.plan)), slots, true});
}

void add_full_join(Scope& scope, JoinSide left_side, JoinSide right_side, const Expr& condition,
                   QueryPlan& plan) {
  Plans& plans = scope.plans();
  const auto share = [&](JoinSide& side) {
    std::vector<Slot> slots = make_nullable(scope, side);
    const PlanId id = plans.add(std::move(side.plan));
    plan.steps.emplace_back(step::Share{id});
    return step::Join{id, std::move(slots)};
  };
  const step::Join left = share(left_side);
  const step::Join right = share(right_side);
  const auto matches = [&](const step::Join& side) {
    QueryPlan rows{.name = "joined", .steps = {side}, .outputs = scope.read(side.slots)};
    rows.filter(condition);
    return rows;
  };
  step::Union both{.slots = left.slots};
  both.slots.insert(both.slots.end(), right.slots.begin(), right.slots.end());

  QueryPlan matched{.steps = {left, step::Join{plans.add(matches(right)), right.slots, true}},
                    .outputs = scope.read(both.slots)};
  QueryPlan unmatched{.steps = {right}, .outputs = matched.outputs};
  unmatched.filter(negation(exists_subquery(scope, matches(left))));
  for (std::size_t i = 0; i < left.slots.size(); ++i) {
    Expr& value = unmatched.outputs[i].value;
    value = constant_expr(null_word, value.type);
  }
  both.branches = {plans.add(std::move(matched)), plans.add(std::move(unmatched))};
  plan.steps.emplace_back(std::move(both));
}

void refuse_lateral_reference(const Plans& plans, const JoinSide& left, const JoinSide& right) {
  const std::vector<Slot> slots = left.slots();
  for (const Step& step : right.plan.steps) {
    const std::vector<Slot> inputs = plans.inputs(step);
    if (std::ranges::find_first_of(inputs, slots) == inputs.end()) continue;
    throw Error(sqlstate::invalid_column_reference,
                "invalid reference to the left side of a RIGHT or FULL join")
        .with_detail("The combining JOIN type must be INNER or LEFT for a LATERAL reference.");
  }
}

}  // namespace

void bind_join(Scope& scope, const syntax::FromItem& item, QueryPlan& plan) {
  const auto& join = *item.as<syntax::Join>();
  JoinSide left = bind_join_side(scope, *join.left);
  JoinSide right = bind_join_side(scope, *join.right);
  const std::size_t first = left.first_range;
  if (join.kind == JoinKind::right || join.kind == JoinKind::full) {
    refuse_lateral_reference(scope.plans(), left, right);
  }
  Expr condition = boolean_expr(true);
  if (join.condition) {
    const Override only_sides(scope.first_visible, first);
    condition = bind_condition(scope, *join.condition, join_clause);
  } else if (join.natural || !join.using_columns.empty()) {
    condition = merge_columns(scope, join, left, right);
  }

  if (join.kind == JoinKind::inner) {
    plan.steps.insert(plan.steps.end(), left.plan.steps.begin(), left.plan.steps.end());
    plan.steps.insert(plan.steps.end(), right.plan.steps.begin(), right.plan.steps.end());
    plan.filter(std::move(condition));
  } else if (join.kind == JoinKind::full) {
    add_full_join(scope, std::move(left), std::move(right), condition, plan);
  } else {
    if (join.kind == JoinKind::right) std::swap(left, right);
    add_left_join(scope, std::move(left), std::move(right), std::move(condition), plan);
  }

  if (item.alias.name.empty()) return;
  Range whole{.columns = columns_of(std::span(scope.ranges).subspan(first))};
  apply_alias(whole, item.alias);
  scope.ranges.resize(first);
  scope.ranges.push_back(std::move(whole));
}

}  // namespace kleene::engine::inline sql
