// The units and fields of time, under the names that intervals, `extract` and `date_trunc` accept.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

#include "values/error.h"
#include "values/type.h"

namespace kleene::engine::inline values {

enum class TimeUnit : std::uint8_t {
  // Lengths of time, from the shortest.
  microsecond,
  millisecond,
  second,
  minute,
  hour,
  day,
  week,
  month,
  quarter,
  year,
  decade,
  century,
  millennium,

  // Only for `extract`.
  weekday,
  iso_weekday,
  day_of_year,
  iso_year,
  julian_day,
  epoch,
  zone_offset,
};

// A unit's length: exactly one of these is not zero.
struct UnitLength {
  std::int64_t months = 0;
  std::int64_t days = 0;
  std::int64_t micros = 0;
};

// `name` is in lower case.
std::optional<TimeUnit> find_time_unit(std::string_view name);
// Raises 22023 for a name that is no unit.
TimeUnit time_unit_for(TypeId type, std::string_view name);
// The 0A000 error for a unit that the type lacks.
Error unit_not_supported(TypeId type, std::string_view name);

// `unit` is at most a millennium.
UnitLength length_of(TimeUnit unit);

}  // namespace kleene::engine::inline values
