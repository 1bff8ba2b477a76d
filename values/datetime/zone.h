// Time zones, for AT TIME ZONE and for the texts that name one. Offsets from UTC are in
// microseconds, and positive to the east.
#pragma once

#include <cctz/time_zone.h>

#include <cstdint>
#include <optional>
#include <string_view>

#include "values/datetime/scanner.h"

namespace kleene::engine::inline values {

// The offset of an abbreviation in lower case, such as "utc" or "cest".
std::optional<std::int64_t> find_zone_abbreviation(std::string_view name);

// Reads +h, +hh:mm, +hh:mm:ss or +hhmm. Raises 22009, quoting `text`, past 16 hours.
std::int64_t take_zone_offset(Scanner& scanner, std::string_view text);

struct Zone {
  // Both keep an infinity as it is. A local time that the clocks skip is read by the earlier
  // offset, and one that they repeat by the later.
  Word local_time(Word instant) const;
  Word instant(Word local_time) const;

  std::int64_t offset = 0;  // Unless it is a region.
  std::optional<cctz::time_zone> region;
};

// An abbreviation, POSIX's "UTC+3", which is to the west, or a region such as "Europe/Paris".
// Raises 22023 for any other name. The result is valid until this thread calls again.
const Zone& find_zone(std::string_view name);

}  // namespace kleene::engine::inline values
