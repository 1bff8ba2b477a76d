// Dates as people write them: 2024-01-31, 2024/01/31, 31.01.2024, 31/1/2024, 1/31/2024, 31 Jan 2024
// and January 31, 2024, each with or without a time of day and a zone.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "storage/files/inference/options.h"

namespace kleene::engine {

struct WrittenDate {
  std::string_view iso;  // As SQL writes it.
  bool has_time = false;
  bool has_zone = false;
  bool depends_on_order = false;  // The other order gives another day, or none.
};

// Reads `text` if it is a date in this order. `iso` is `text` itself or lives in `scratch`.
std::optional<WrittenDate> respell_date(std::string_view text, DateOrder order,
                                        std::string& scratch);

}  // namespace kleene::engine
