// PostgreSQL's conversions between types.
#pragma once

#include <cstdint>
#include <optional>

#include "values/function.h"

namespace kleene::engine {

// Each context allows the casts of those before it.
enum class CastContext : std::uint8_t { implicit, assignment, explicit_ };

struct Cast {
  // Takes one argument and converts it to `Call::result`, modifier included. Null if the word is
  // already right, as from integer to bigint.
  const Function* function = nullptr;
};

std::optional<Cast> find_cast(const Type& from, const Type& to, CastContext context);

}  // namespace kleene::engine
