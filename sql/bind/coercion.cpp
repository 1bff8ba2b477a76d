#include "sql/bind/coercion.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "datalog/ir/expression_evaluation.h"
#include "values/datetime/text_clock.h"
#include "values/error.h"
#include "values/text_form.h"

namespace kleene::engine::inline sql {
namespace {

Expr settle_parameter(Binder& binder, Expr parameter, const Type& type) {
  Type& known = binder.parameters[parameter.value];
  if (known.id == TypeId::unknown) known = without_modifier(type);
  if (!casts_implicitly(known, type)) {
    throw Error(sqlstate::ambiguous_parameter,
                fmt::format("inconsistent types deduced for parameter ${}", parameter.value + 1))
        .with_detail(fmt::format("{} versus {}", type_name(known), type_name(type)));
  }
  parameter.type = known;
  return parameter;
}

Expr read_literal(Binder& binder, const Expr& literal, const Cast& cast, const Type& type) {
  const TextClock clock(binder.clock);
  const Word value =
      cast_value(binder.environment.context(), cast, literal.type, type, literal.value);
  if (clock.was_read()) {
    binder.clock_literals.push_back({literal.offset, value_text(binder.heap(), type, value)});
  }
  Expr constant = constant_expr(value, type);
  if (literal.offset >= 0 && type.named != nullptr && !type.named->labels.empty()) {
    binder.enum_literals.emplace_back(constant).offset = literal.offset;
  }
  return constant;
}

// PostgreSQL may well have the cast.
void refuse_opaque_cast(const Type& from, const Type& to) {
  if (!opaque_part(from) && !opaque_part(to)) return;
  throw unsupported(
      fmt::format("a cast from {} to {}", type_name(from, false), type_name(to, false)))
      .with_hint("Cast it to text first.");
}

// A row type may hold another many times over, so each pair of them is compared once.
bool have_same_fields(const Type& left, const Type& right) {
  using Fields = const std::vector<Field>*;
  std::set<std::pair<Fields, Fields>> seen;
  std::vector<std::pair<Fields, Fields>> pending{{left.fields.get(), right.fields.get()}};
  while (!pending.empty()) {
    const auto [a, b] = pending.back();
    pending.pop_back();
    if (a == b || !seen.emplace(a, b).second) continue;
    if (a == nullptr || b == nullptr || a->size() != b->size()) return false;
    for (std::size_t i = 0; i < a->size(); ++i) {
      const Type& x = (*a)[i].type;
      const Type& y = (*b)[i].type;
      if (without_modifier(x) != without_modifier(y)) return false;
      pending.emplace_back(x.fields.get(), y.fields.get());
    }
  }
  return true;
}

// The type that the others should convert to, or the first two that are of different categories.
struct Candidate {
  Type type;
  std::optional<Type> clash;
};

Candidate choose_candidate(std::span<const Type> types) {
  Type chosen;
  for (const Type& type : types) {
    if (type.id == TypeId::unknown) continue;
    if (chosen.id == TypeId::unknown) chosen = type;
    if (category_of(type) != category_of(chosen)) return {chosen, type};
    if (!is_preferred(chosen) && casts_implicitly(chosen, type) &&
        !casts_implicitly(type, chosen)) {
      chosen = type;
    }
  }
  if (chosen.id == TypeId::unknown) return {TypeId::text};
  for (const Type& type : types) {
    if (type != chosen) chosen.modifier = -1;
    if (type.id != TypeId::unknown && !have_same_fields(type, chosen)) chosen.fields = nullptr;
  }
  return {chosen};
}

}  // namespace

TypeCategory category_of(const Type& type) {
  const TypeId id = type.id;
  if (id == TypeId::unknown) return TypeCategory::unknown;
  if (id == TypeId::boolean) return TypeCategory::boolean;
  if (id >= TypeId::int2 && id <= TypeId::numeric) return TypeCategory::number;
  if (id >= TypeId::text && id <= TypeId::bpchar) return TypeCategory::string;
  if (id >= TypeId::date && id <= TypeId::timestamptz) return TypeCategory::datetime;
  if (id == TypeId::interval) return TypeCategory::timespan;
  if (id == TypeId::array) return TypeCategory::array;
  return id == TypeId::record || id >= TypeId::any ? TypeCategory::pseudo : TypeCategory::other;
}

bool is_preferred(const Type& type) {
  return type.id == TypeId::boolean || type.id == TypeId::float8 || type.id == TypeId::text ||
         type.id == TypeId::timestamptz || type.id == TypeId::interval;
}

Type without_modifier(Type type) {
  type.modifier = -1;
  return type;
}

bool casts_implicitly(const Type& from, const Type& to) {
  return find_cast(from, without_modifier(to), CastContext::implicit).has_value();
}

std::optional<Expr> try_cast(Binder& binder, Expr value, const Type& type, CastContext context) {
  if (value.type == type) return value;
  if (is_untyped(value) && value.kind == ExprKind::parameter) {
    value = settle_parameter(binder, std::move(value), type);
  }
  const std::optional<Cast> cast = find_cast(value.type, type, context);
  if (!cast) return std::nullopt;
  Type result = type;
  if (value.type.id == type.id && value.type.element == type.element) {
    result.fields = value.type.fields;
  }
  if (cast->function == nullptr) return relabel(std::move(value), std::move(result));
  if (is_untyped(value)) return read_literal(binder, value, *cast, type);
  const std::optional<Cast> with_clock =
      binder.casts_are_immutable ? std::nullopt : find_clock_cast(value.type, type);
  const bool is_constant = value.is_constant();
  Expr call = call_expr(*cast->function, {}, std::move(result));
  call.operands.push_back(std::move(value));
  // Folding fails for a text that reads the clock, which is then cast when the statement runs.
  if (is_constant || with_clock) call = fold_constant(binder, std::move(call));
  if (with_clock && !call.is_constant()) call.function = with_clock->function;
  return call;
}

Expr cast_to(Binder& binder, Expr value, const Type& type, CastContext context) {
  const Type from = value.type;
  if (std::optional<Expr> cast = try_cast(binder, std::move(value), type, context)) {
    return std::move(*cast);
  }
  refuse_opaque_cast(from, type);
  const auto [lower, higher] = std::minmax(from.id, type.id);
  if (lower >= TypeId::int2 && lower <= TypeId::int8 && higher == TypeId::bytea) {
    throw unsupported("a cast between bytea and an integer");
  }
  throw Error(sqlstate::cannot_coerce, fmt::format("cannot cast type {} to {}",
                                                   type_name(from, false), type_name(type, false)));
}

Expr cast_for_clause(Binder& binder, Expr value, const Type& type, std::string_view clause,
                     int offset) {
  if (!find_cast(value.type, type, CastContext::assignment)) {
    throw Error(sqlstate::datatype_mismatch,
                fmt::format("argument of {} must be type {}, not type {}", clause, type_name(type),
                            type_name(value.type, false)))
        .at(offset);
  }
  return located(offset,
                 [&] { return cast_to(binder, std::move(value), type, CastContext::assignment); });
}

Expr cast_for_column(Binder& binder, Expr value, const Field& column, int offset) {
  if (!find_cast(value.type, column.type, CastContext::assignment)) {
    if (category_of(value.type) != TypeCategory::string)
      refuse_opaque_cast(value.type, column.type);
    throw Error(sqlstate::datatype_mismatch,
                fmt::format("column \"{}\" is of type {} but expression is of type {}", column.name,
                            type_name(column.type, false), type_name(value.type, false)))
        .with_hint("You will need to rewrite or cast the expression.")
        .at(offset);
  }
  return located(offset, [&] {
    return cast_to(binder, std::move(value), column.type, CastContext::assignment);
  });
}

Expr settle_type(Binder& binder, Expr value) {
  if (!is_untyped(value)) return value;
  return cast_to(binder, std::move(value), TypeId::text);
}

std::optional<Type> find_common_type(std::span<const Type> types) {
  const Candidate candidate = choose_candidate(types);
  const auto converts = [&](const Type& type) { return casts_implicitly(type, candidate.type); };
  if (candidate.clash || !std::ranges::all_of(types, converts)) return std::nullopt;
  return candidate.type;
}

Type common_type(std::span<const Type> types, std::string_view construct) {
  const Candidate candidate = choose_candidate(types);
  if (candidate.clash) {
    throw Error(sqlstate::datatype_mismatch,
                fmt::format("{} types {} and {} cannot be matched", construct,
                            type_name(candidate.type, false), type_name(*candidate.clash, false)));
  }
  for (const Type& type : types) {
    if (casts_implicitly(type, candidate.type)) continue;
    throw Error(sqlstate::cannot_coerce,
                fmt::format("{} could not convert type {} to {}", construct, type_name(type, false),
                            type_name(candidate.type, false)));
  }
  return candidate.type;
}

Type unify(Binder& binder, std::span<Expr> values, std::string_view construct) {
  std::vector<Type> types;
  types.reserve(values.size());
  for (const Expr& value : values) types.push_back(value.type);
  Type type = common_type(types, construct);
  for (Expr& value : values) value = cast_to(binder, std::move(value), type);
  return type;
}

Expr fold_constant(Binder& binder, Expr expr) {
  const auto varies = [](const Expr& part) {
    return part.is_variable() || part.kind == ExprKind::parameter;
  };
  if (expr.is_constant() || any_expr(expr, varies) ||
      volatility_of(expr) != Volatility::immutable) {
    return expr;
  }
  try {
    return constant_expr(evaluate_constant(expr, binder.environment.context()), expr.type);
  } catch (const Error&) {
    // It is raised again if a row ever needs the value.
    return expr;
  }
}

}  // namespace kleene::engine::inline sql
