// Binds aggregate calls. Each belongs to the innermost query whose columns it reads.
#include <fmt/core.h>

#include <algorithm>

#include "sql/bind/expressions/comparison.h"
#include "sql/bind/expressions/forms.h"
#include "sql/bind/overloads.h"

namespace kleene::engine {
namespace {

constexpr std::size_t max_grouping_arguments = 31;

std::vector<Slot> inputs_of(const Plans& plans, const AggregateUse& use) {
  std::vector<Expr> parts = use.arguments;
  parts.insert(parts.end(), use.order.begin(), use.order.end());
  if (use.filter) parts.push_back(*use.filter);
  return plans.inputs(lazy_expr(ExprKind::coalesce, std::move(parts), {}));
}

Scope& owner_of(Scope& scope, std::span<const Slot> inputs) {
  std::size_t level = inputs.empty() ? scope.level : 0;
  for (const Slot slot : inputs) level = std::max(level, scope.plans().slot(slot).level);
  Scope* owner = &scope;
  while (owner->level > level) owner = owner->parent;
  return *owner;
}

Expr add_aggregate(Scope& scope, AggregateUse use, const std::string& name, const Type& type) {
  const std::vector<Slot> inputs = inputs_of(scope.plans(), use);
  Scope& owner = owner_of(scope, inputs);
  if (!owner.clause.aggregates) {
    throw Error(sqlstate::grouping_error,
                fmt::format("{} are not allowed in {}",
                            use.function != nullptr ? "aggregate functions" : "grouping operations",
                            owner.clause.name));
  }
  for (const AggregateUse& earlier : owner.aggregates) {
    if (std::ranges::binary_search(inputs, earlier.result)) {
      throw Error(sqlstate::grouping_error, "aggregate function calls cannot be nested");
    }
    if (earlier.function == use.function && earlier.arguments == use.arguments &&
        earlier.filter == use.filter && earlier.distinct == use.distinct &&
        earlier.order == use.order && earlier.directions == use.directions) {
      return scope.plans().read(earlier.result);
    }
  }
  use.result = owner.add_slot(name, type);
  return scope.plans().read(owner.aggregates.emplace_back(std::move(use)).result);
}

// The values that an ordered-set aggregate sorts are its last arguments.
ResolvedCall resolve_aggregate(Scope& scope, const syntax::FunctionCall& call, AggregateUse& use) {
  const bool is_ordered_set = find_functions(call.name).empty();
  if (call.within_group && !is_ordered_set) {
    throw Error(sqlstate::wrong_object_type,
                call.name + " is not an ordered-set aggregate, so it cannot have WITHIN GROUP");
  }
  std::vector<Expr> arguments = use.arguments;
  if (call.within_group) arguments.insert(arguments.end(), use.order.begin(), use.order.end());
  ResolvedCall resolved = resolve_function(
      scope.binder, (is_ordered_set ? "kleene." : "") + call.name, std::move(arguments));
  if (is_ordered_set && !call.within_group) {
    throw Error(sqlstate::wrong_object_type,
                "WITHIN GROUP is required for ordered-set aggregate " + call.name);
  }
  return resolved;
}

// With DISTINCT, rows can be sorted only by the arguments, which by now may have been cast.
void order_by_arguments(AggregateUse& use, std::span<const Expr> cast_arguments) {
  for (Expr& key : use.order) {
    const auto argument = std::ranges::find(use.arguments, key);
    if (argument == use.arguments.end()) {
      throw Error(
          sqlstate::invalid_column_reference,
          "in an aggregate with DISTINCT, ORDER BY expressions must appear in argument list");
    }
    key = cast_arguments[argument - use.arguments.begin()];
  }
  for (const Expr& argument : cast_arguments) require_comparable(argument.type, false);
}

}  // namespace

Expr bind_aggregate(Scope& scope, const syntax::Expr& expr) {
  const auto& call = *expr.as<syntax::FunctionCall>();
  AggregateUse use{.distinct = call.distinct, .offset = expr.offset};
  {
    const Override within(scope.clause, {.name = "aggregate function calls"});
    use.arguments = bind_arguments(scope, expr);
    for (const syntax::SortItem& item : call.order) {
      use.order.push_back(settle_type(scope.binder, bind_value(scope, item.key)));
      use.directions.push_back({0, item.descending, item.nulls_first});
      require_comparable(use.order.back().type, true, item.key.offset);
    }
    if (call.filter) use.filter = bind_condition(scope, *call.filter, {"FILTER"});
  }
  ResolvedCall resolved = resolve_aggregate(scope, call, use);
  if (resolved.arguments.empty() && !call.star) {
    throw Error(
        sqlstate::wrong_object_type,
        fmt::format("{}(*) must be used to call a parameterless aggregate function", call.name));
  }
  if (call.distinct) order_by_arguments(use, resolved.arguments);
  use.function = resolved.function;
  use.arguments = std::move(resolved.arguments);
  return add_aggregate(scope, std::move(use), call.name, resolved.result);
}

Expr bind_grouping(Scope& scope, const syntax::Expr& expr) {
  if (expr.operands.size() > max_grouping_arguments) {
    throw Error(sqlstate::too_many_arguments, "GROUPING must have fewer than 32 arguments");
  }
  AggregateUse use{.offset = expr.offset};
  for (const syntax::Expr& operand : expr.operands) {
    use.arguments.push_back(bind_expr(scope, operand, {"GROUPING"}));
  }
  return add_aggregate(scope, std::move(use), "grouping", TypeId::int4);
}

}  // namespace kleene::engine
