// PostgreSQL's conversions between types.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "values/function.h"

namespace kleene::engine::inline values {

// Each context allows the casts of those before it.
enum class CastContext : std::uint8_t { implicit, assignment, explicit_ };

struct Cast {
  // Takes one argument and converts it to `Call::result`, modifier included. Its role is
  // `Role::cast`. Null if the word is already right, as from integer to bigint.
  const Function* function = nullptr;
};

std::optional<Cast> find_cast(const Type& from, const Type& to, CastContext context);

// A cast from text to dates or times, or between arrays of those, is immutable and so refuses 'now'
// and its like. This gives the stable cast that reads them; nothing for any other pair of types.
std::optional<Cast> find_clock_cast(const Type& from, const Type& to);

// Casts one value, which may be NULL. The cast must exist.
Word cast_value(Context& context, const Cast& cast, const Type& from, const Type& to, Word value);

// Rounds, pads or cuts `value` to the modifier of its type, or raises the error for a value that
// does not fit. NULL gives NULL.
Word fit_modifier(Heap& heap, const Type& type, Word value, CastContext context);

}  // namespace kleene::engine::inline values
