// Time zones, for AT TIME ZONE and for the texts that name one. Offsets from UTC are in
// microseconds, and positive to the east.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "values/datetime/scanner.h"

namespace kleene::engine::inline values {

// The offset of an abbreviation in lower case, such as "utc" or "cest".
std::optional<std::int64_t> find_zone_abbreviation(std::string_view name);

// Reads +h, +hh:mm, +hh:mm:ss or +hhmm. Raises 22009, quoting `text`, past 16 hours.
std::int64_t take_zone_offset(Scanner& scanner, std::string_view text);

// A change of the clocks that comes every year, on the nth such weekday of a month.
struct YearlyChange {
  std::int64_t month = 1;
  std::int64_t week = 1;  // 5 is the last.
  std::int64_t weekday = 0;
  std::int64_t local_time = 0;
};

struct Zone {
  struct Period {
    Word end;
    std::int64_t offset;
  };
  struct Summer {
    std::int64_t offset;
    YearlyChange start;
    YearlyChange end;
  };

  // Both keep an infinity as it is. A local time that the clocks skip is read by the earlier
  // offset, and one that they repeat by the later.
  Word local_time(Word instant) const;
  Word instant(Word local_time) const;

  std::int64_t offset_at(Word instant) const;

  // After its history, a zone has `offset`, except in summer.
  std::int64_t offset = 0;
  std::optional<Summer> summer;
  std::vector<Period> history;
};

// An abbreviation, POSIX's "UTC+3", which is to the west, or a region such as "Europe/Paris".
// Raises 22023 for any other name. The result is valid until this thread calls again.
const Zone& find_zone(std::string_view name);

// The zone of that name, in any case, from the system's time zone database.
std::optional<Zone> load_zone(std::string_view name);

}  // namespace kleene::engine::inline values
