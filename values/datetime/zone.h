// Time zones that keep one offset from UTC. Offsets are in microseconds, and positive to the east.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "values/datetime/scanner.h"

namespace kleene::engine {

// The offset of an abbreviation in lower case, such as "utc" or "cest".
std::optional<std::int64_t> find_zone_abbreviation(std::string_view name);

// Reads +h, +hh:mm, +hh:mm:ss or +hhmm. Raises 22009, quoting `text`, past 16 hours.
std::int64_t take_zone_offset(Scanner& scanner, std::string_view text);

// The offset of a zone as AT TIME ZONE names it: an abbreviation, or POSIX's "UTC+3", which is to
// the west. Raises 0A000 for a region's name, and 22023 for any other.
std::int64_t zone_offset(std::string_view name);

}  // namespace kleene::engine
