// The formats that `to_char` writes dates and times in, and `to_date` and `to_timestamp` read.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace kleene::engine::inline values {

enum class FormatField : std::uint8_t {
  literal,

  // Times of day.
  hour_of_12,
  hour,
  minute,
  second,
  fraction,
  seconds_of_day,
  meridiem,

  // Parts of dates that intervals have too.
  year,
  year_with_comma,
  century,
  quarter,
  month,
  roman_month,
  day,
  day_of_year,
  week_of_month,
  week_of_year,

  // The rest.
  month_name,
  weekday_name,
  weekday,
  era,
  iso_year,
  iso_week,
  iso_weekday,
  iso_day_of_year,
  julian_day,
  zone_name,
  zone_offset,
  zone_hours,
  zone_minutes,
};

struct FormatItem {
  FormatField field = FormatField::literal;
  std::string spelling;  // As written, or a literal's text.
  int width = 0;         // In digits or letters.
  bool padded = true;
  bool quoted = false;
  std::string_view ordinal;  // "TH", "th" or empty.
};

std::vector<FormatItem> parse_datetime_format(std::string_view format);

}  // namespace kleene::engine::inline values
