// What a function declares about its results, for rewrites and views to reason with. The defaults
// claim nothing, so a function that declares none is never optimised wrongly.
//
//   registry.scalar("floor", {float8}, float8, kernel<float_floor>).properties = laws::rounding;
#pragma once

#include <array>
#include <cstdint>

namespace kleene::engine::inline values {

// How a result moves as one argument grows and the others stay fixed. A rising function must keep
// the order of the infinities and of NaN, the greatest value, unless its other argument is infinite
// too. datalog/ir/monotonicity.h deals with the other cases.
enum class Slope : std::uint8_t {
  unknown,
  flat,
  rising,
  falling,
  scaled,  // Rising where the other argument is zero or more, and falling where it is negative.
};

// The operations whose identities some rewrite or lowering uses. Several functions may share one,
// as SQL's and Datalog's additions do.
enum class Role : std::uint8_t {
  none,
  cast,         // To `Call::result`.
  add,          // Two operands.
  subtract,     // Two operands.
  multiply,     // Two operands.
  divide,       // The quotient or the remainder. Only a zero divisor, or an overflow, can fail it.
  least,        // Of its operands, or as an aggregate of its rows. NULLs are ignored.
  greatest,     // The same.
  join_text,    // Any number of operands.
  like,         // (text, pattern)
  starts_with,  // (text, prefix)

  make_row,
  make_array,
  append,           // (array, element)
  prepend,          // (element, array)
  join_arrays,      // (array, array)
  is_element,       // element = ANY (array)
  contains,         // array @> array
  is_contained_in,  // array <@ array
  overlaps,         // array && array
  length,           // (array), or (array, dimension).
  position,         // (array, element), which is NULL if the element is absent.

  sum,         // An aggregate of exact numbers.
  count,       // An aggregate that is 0 for no rows.
  single_row,  // An aggregate that fails on a second row.
};

// How far the results may differ for arguments that are equal, but spelled differently.
enum class Difference : std::uint8_t {
  none,
  last_digits,  // 1.0 / 3 and 1.000000000000000000000 / 3 are rounded at different places.
  any,          // 1.0 and 1.00 are cast to different texts.
};

// How an aggregate's result follows from parts of its rows, where its role does not say. Floats may
// then round differently.
enum class FromParts : std::uint8_t {
  unknown,
  again,  // The same function, of the parts' results.
  mean,   // Their total, divided by their count.
};

struct Properties {
  Role role = Role::none;
  // By argument. The second also stands for any later ones. A function with a slope gives NULL only
  // for a NULL argument.
  std::array<Slope, 2> slopes{};
  // Along a slope, different arguments may give the same result, as they do when it is rounded.
  bool can_settle = true;
  Difference tells_equals_apart = Difference::any;
  bool ignores_duplicates = false;  // Of an aggregate: a row that comes again changes nothing.
  bool reads_catalog = false;
  bool writes = false;  // It changes the database.
  FromParts from_parts = FromParts::unknown;
};

namespace laws {

// Equal arguments give equal results, and that is all.
constexpr Properties by_value(Role role = Role::none) {
  return {.role = role, .tells_equals_apart = Difference::none};
}

constexpr Properties monotone(Role role, Slope first, Slope second = Slope::unknown) {
  return {.role = role, .slopes = {first, second}, .tells_equals_apart = Difference::none};
}

// For a type that neither rounds nor saturates.
constexpr Properties exact(Properties properties) {
  properties.can_settle = false;
  return properties;
}

// For an aggregate.
constexpr Properties idempotent(Role role = Role::none) {
  return {.role = role,
          .tells_equals_apart = Difference::none,
          .ignores_duplicates = true,
          .from_parts = FromParts::again};
}

inline constexpr Properties total{.from_parts = FromParts::again};
inline constexpr Properties average{.from_parts = FromParts::mean};
inline constexpr Properties approximation{.tells_equals_apart = Difference::last_digits};
inline constexpr Properties addition = monotone(Role::add, Slope::rising, Slope::rising);
inline constexpr Properties subtraction = monotone(Role::subtract, Slope::rising, Slope::falling);
inline constexpr Properties multiplication = monotone(Role::multiply, Slope::scaled, Slope::scaled);
inline constexpr Properties division = monotone(Role::divide, Slope::scaled);
inline constexpr Properties remainder = by_value(Role::divide);
inline constexpr Properties negation = exact(monotone(Role::none, Slope::falling));
inline constexpr Properties rounding = monotone(Role::none, Slope::rising);
inline constexpr Properties least = monotone(Role::least, Slope::rising, Slope::rising);
inline constexpr Properties greatest = monotone(Role::greatest, Slope::rising, Slope::rising);

}  // namespace laws
}  // namespace kleene::engine::inline values
