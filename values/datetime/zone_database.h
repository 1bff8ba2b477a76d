// Finds regions in the system's time zone database, which cctz reads.
#pragma once

#include <cctz/time_zone.h>

#include <optional>
#include <string_view>

namespace kleene::engine::inline values {

// The region of that name, in any case. No name leads to a file outside the database.
std::optional<cctz::time_zone> load_region(std::string_view name);

}  // namespace kleene::engine::inline values
