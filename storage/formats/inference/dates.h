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
  std::int64_t time = 0;  // Microseconds from the start of that day in UTC.
  bool has_time = false;
  bool has_zone = false;
  bool depends_on_order = false;  // The other order gives another day, or none.
};

// Reads `text` if it is a date in this order.
std::optional<WrittenDate> read_written_date(std::string_view text, DateOrder order);

}  // namespace kleene::engine::inline storage
