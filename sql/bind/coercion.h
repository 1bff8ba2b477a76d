// PostgreSQL's rules for giving a value another type, and for finding one type for several values.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "sql/bind/binder.h"
#include "values/cast.h"

namespace kleene::engine::inline sql {

// Values convert unasked only within a category.
enum class TypeCategory : std::uint8_t {
  unknown,
  boolean,
  number,
  string,
  datetime,
  timespan,
  array,
  pseudo,
  other,
};

TypeCategory category_of(const Type& type);
// Whether ties within its category go to this type.
bool is_preferred(const Type& type);

inline bool is_untyped(const Expr& value) { return value.type.id == TypeId::unknown; }
Type without_modifier(Type type);
bool casts_implicitly(const Type& from, const Type& to);

// `value` as a `type`, modifier included, if `context` allows that cast. Reads an untyped literal
// at once, and settles an untyped parameter.
std::optional<Expr> try_cast(Binder& binder, Expr value, const Type& type, CastContext context);

// The same, but raises 42846 if the cast is not allowed.
Expr cast_to(Binder& binder, Expr value, const Type& type,
             CastContext context = CastContext::implicit);

// `value` as the argument of a clause such as WHERE or LIMIT. Raises 42804 if it cannot be.
Expr cast_for_clause(Binder& binder, Expr value, const Type& type, std::string_view clause,
                     int offset);

// `value` as it is stored in `column`. Raises 42804 at `offset` if it cannot be.
Expr cast_for_column(Binder& binder, Expr value, const Field& column, int offset);

// An untyped value as a text; any other as it is.
Expr settle_type(Binder& binder, Expr value);

// The type that values of all these types can share; text if all are unknown.
std::optional<Type> find_common_type(std::span<const Type> types);
// The same, but raises 42804 or 42846 if there is none. `construct` is "UNION", "CASE" or the like.
Type common_type(std::span<const Type> types, std::string_view construct);
// Casts the values to their common type, and returns it.
Type unify(Binder& binder, std::span<Expr> values, std::string_view construct);

// `expr` as a constant, if its value is known now and computing it raises no error.
Expr fold_constant(Binder& binder, Expr expr);

}  // namespace kleene::engine::inline sql
