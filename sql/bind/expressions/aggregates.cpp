// Binds aggregate calls. Each belongs to the innermost query whose columns it reads.
#include <fmt/core.h>

#include <algorithm>

#include "sql/bind/expressions/comparison.h"
#include "sql/bind/expressions/forms.h"
#include "sql/bind/expressions/sameness.h"
#include "sql/bind/overloads.h"
#include "values/arrays/array.h"

namespace kleene::engine::inline sql {
namespace {

constexpr std::size_t max_grouping_arguments = 31;
constexpr Clause within_aggregate{.name = "aggregate function calls"};

std::vector<Slot> inputs_of(const Plans& plans, const AggregateUse& use) {
  std::vector<Expr> parts = use.arguments;
  parts.insert(parts.end(), use.order.begin(), use.order.end());
  if (use.filter) parts.push_back(*use.filter);
  return plans.inputs(lazy_expr(ExprKind::coalesce, std::move(parts), {}));
}

Scope& owner_of(Scope& scope, std::span<const Slot> inputs) {
  std::size_t level = inputs.empty() ? scope.level : 0;
  for (const Slot slot : inputs) level = std::max(level, scope.plans().slot(slot).level);
  // To a function's body, the parameters are constants.
  if (scope.binder.function != nullptr && level <= scope.binder.function->level) return scope;
  Scope* owner = &scope;
  while (owner->level > level) owner = owner->parent;
  return *owner;
}

Expr add_aggregate(Scope& scope, AggregateUse use, const std::string& name, const Type& type) {
  std::vector<Slot> inputs = inputs_of(scope.plans(), use);
  if (scope.binder.call) std::erase(inputs, *scope.binder.call);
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

void bind_order_and_filter(Scope& scope, const syntax::FunctionCall& call, AggregateUse& use) {
  for (const syntax::SortItem& item : call.order) {
    use.order.push_back(settle_type(scope.binder, bind_expr(scope, item.key, within_aggregate)));
    use.directions.push_back({0, item.descending, item.nulls_first});
    require_comparable(use.order.back().type, true, item.key.offset);
  }
  if (call.filter) use.filter = bind_condition(scope, *call.filter, {"FILTER"});
}

// The values that an ordered-set aggregate sorts are its last arguments.
ResolvedCall resolve_aggregate(Scope& scope, const syntax::FunctionCall& call, AggregateUse& use) {
  const bool is_ordered_set = find_functions(call.name).empty();
  if (call.within_group && !is_ordered_set) {
    throw Error(sqlstate::wrong_object_type,
                call.name + " is not an ordered-set aggregate, so it cannot have WITHIN GROUP");
  }
  std::vector<Expr> arguments = use.arguments;
  if (call.within_group) {
    use.direct = arguments.size();
    arguments.insert(arguments.end(), use.order.begin(), use.order.end());
  }
  ResolvedCall resolved = resolve_function(
      scope.binder, (is_ordered_set ? "kleene." : "") + call.name, std::move(arguments));
  if (is_ordered_set && !call.within_group) {
    throw Error(sqlstate::wrong_object_type,
                "WITHIN GROUP is required for ordered-set aggregate " + call.name);
  }
  return resolved;
}

// With DISTINCT, rows can be sorted only by the arguments, which by now may have been cast.
void order_by_arguments(const Scope& scope, AggregateUse& use,
                        std::span<const Expr> cast_arguments) {
  for (Expr& key : use.order) {
    const auto argument = std::ranges::find_if(
        use.arguments, [&](const Expr& other) { return is_same_value(scope, key, other); });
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
    const Override within(scope.clause, within_aggregate);
    use.arguments = bind_arguments(scope, expr);
  }
  bind_order_and_filter(scope, call, use);
  ResolvedCall resolved = resolve_aggregate(scope, call, use);
  if (resolved.arguments.empty() && !call.star) {
    throw Error(
        sqlstate::wrong_object_type,
        fmt::format("{}(*) must be used to call a parameterless aggregate function", call.name));
  }
  if (call.distinct) order_by_arguments(scope, use, resolved.arguments);
  use.function = resolved.function;
  use.arguments = std::move(resolved.arguments);
  return add_aggregate(scope, std::move(use), call.name, resolved.result);
}

// The group's sort keys are gathered into an array of rows, and the given row is placed among them.
Expr bind_hypothetical_aggregate(Scope& scope, const syntax::Expr& expr) {
  const auto& call = *expr.as<syntax::FunctionCall>();
  std::vector<Expr> given = bind_arguments(scope, expr);
  AggregateUse written;
  bind_order_and_filter(scope, call, written);
  if (given.size() != written.order.size()) {
    throw Error(sqlstate::undefined_function,
                fmt::format("{} needs one argument for each of its ordering columns", call.name));
  }
  for (std::size_t i = 0; i < given.size(); ++i) {
    Expr pair[] = {written.order[i], given[i]};
    unify(scope.binder, pair, "WITHIN GROUP");
    written.order[i] = std::move(pair[0]);
    given[i] = std::move(pair[1]);
  }
  const auto aggregate = [&](const std::string& name) {
    ResolvedCall resolved =
        resolve_function(scope.binder, name, {anonymous_row(scope, written.order)});
    return add_aggregate(scope,
                         {.function = resolved.function,
                          .arguments = std::move(resolved.arguments),
                          .filter = written.filter,
                          .distinct = call.name == "dense_rank",
                          .offset = expr.offset},
                         name, resolved.result);
  };
  const Expr rows = aggregate("array_agg");
  std::vector<Expr> arguments{
      lazy_expr(ExprKind::coalesce, {rows, constant_expr(empty_array, rows.type)}, rows.type),
      anonymous_row(scope, std::move(given)), boolean_expr(call.name == "cume_dist")};
  for (const SortKey& key : written.directions) {
    arguments.push_back(boolean_expr(key.descending));
    arguments.push_back(boolean_expr(key.nulls_first));
  }
  const Expr before = internal_call("kleene.rows_before", std::move(arguments), TypeId::int8);

  const Expr one = constant_expr(1, TypeId::int8);
  const auto next = [&](const Expr& count) { return apply_operator(scope, "+", count, one); };
  const auto share = [&](const Expr& part, const Expr& whole) {
    return apply_operator(scope, "/", cast_to(scope.binder, part, TypeId::float8), whole);
  };
  if (call.name == "rank" || call.name == "dense_rank") return next(before);
  const Expr count = aggregate("count");
  if (call.name == "cume_dist") return share(next(before), next(count));
  const Expr is_empty = binary_expr(ExprKind::less, count, one);
  return share(before, lazy_expr(ExprKind::case_, {is_empty, one, count}, TypeId::int8));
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

}  // namespace kleene::engine::inline sql
