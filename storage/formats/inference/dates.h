// Dates as people write them: 2024-01-31, 2024/01/31, 31.01.2024, 31/1/2024, 1/31/2024, 31 Jan 2024
// and January 31, 2024, each with or without a time of day and a zone.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "storage/formats/inference/options.h"
#include "values/word.h"

namespace kleene::engine::inline storage {

struct WrittenDate {
  Word day = 0;
  std::int64_t time = 0;    // Microseconds from the start of that day in UTC.
  std::int64_t to_utc = 0;  // The part of `time` that comes from the zone.
  bool has_time = false;
  bool has_zone = false;
  bool depends_on_order = false;  // The other order gives another day, or none.
  bool has_short_year = false;
};

// Reads `text` if it is a date in this order. A `loose` one may end with a year of two digits,
// which is from 1970 to 2069 as in PostgreSQL, and its hours may run on into the next days.
std::optional<WrittenDate> read_written_date(std::string_view text, DateOrder order, bool loose);

// The microseconds of a time such as 9:20, 2:30:05 PM or 25:10:00.
std::optional<std::int64_t> read_written_time(std::string_view text);

}  // namespace kleene::engine::inline storage
