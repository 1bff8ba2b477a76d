#include "values/formatting/datetime_format.h"

#include "values/formatting/spelling.h"

namespace kleene::engine::inline values {
namespace {

struct FormatKeyword {
  std::string_view name;
  FormatField field;
  int width;
};

// A keyword comes before those that are a prefix of it. Each may also be written in lower case.
constexpr FormatKeyword format_keywords[] = {
    {"A.D.", FormatField::era, 4},
    {"A.M.", FormatField::meridiem, 4},
    {"AD", FormatField::era, 2},
    {"AM", FormatField::meridiem, 2},
    {"B.C.", FormatField::era, 4},
    {"BC", FormatField::era, 2},
    {"CC", FormatField::century, 2},
    {"DAY", FormatField::weekday_name, 9},
    {"Day", FormatField::weekday_name, 9},
    {"DDD", FormatField::day_of_year, 3},
    {"DD", FormatField::day, 2},
    {"DY", FormatField::weekday_name, 3},
    {"Dy", FormatField::weekday_name, 3},
    {"D", FormatField::weekday, 1},
    {"FF1", FormatField::fraction, 1},
    {"FF2", FormatField::fraction, 2},
    {"FF3", FormatField::fraction, 3},
    {"FF4", FormatField::fraction, 4},
    {"FF5", FormatField::fraction, 5},
    {"FF6", FormatField::fraction, 6},
    {"HH24", FormatField::hour, 2},
    {"HH12", FormatField::hour_of_12, 2},
    {"HH", FormatField::hour_of_12, 2},
    {"IDDD", FormatField::iso_day_of_year, 3},
    {"ID", FormatField::iso_weekday, 1},
    {"IW", FormatField::iso_week, 2},
    {"IYYY", FormatField::iso_year, 4},
    {"IYY", FormatField::iso_year, 3},
    {"IY", FormatField::iso_year, 2},
    {"I", FormatField::iso_year, 1},
    {"J", FormatField::julian_day, 1},
    {"MI", FormatField::minute, 2},
    {"MM", FormatField::month, 2},
    {"MONTH", FormatField::month_name, 9},
    {"Month", FormatField::month_name, 9},
    {"MON", FormatField::month_name, 3},
    {"Mon", FormatField::month_name, 3},
    {"MS", FormatField::fraction, 3},
    {"OF", FormatField::zone_offset, 2},
    {"P.M.", FormatField::meridiem, 4},
    {"PM", FormatField::meridiem, 2},
    {"Q", FormatField::quarter, 1},
    {"RM", FormatField::roman_month, 4},
    {"SSSSS", FormatField::seconds_of_day, 1},
    {"SSSS", FormatField::seconds_of_day, 1},
    {"SS", FormatField::second, 2},
    {"TZH", FormatField::zone_hours, 2},
    {"TZM", FormatField::zone_minutes, 2},
    {"TZ", FormatField::zone_name, 3},
    {"US", FormatField::fraction, 6},
    {"WW", FormatField::week_of_year, 2},
    {"W", FormatField::week_of_month, 1},
    {"Y,YYY", FormatField::year_with_comma, 5},
    {"YYYY", FormatField::year, 4},
    {"YYY", FormatField::year, 3},
    {"YY", FormatField::year, 2},
    {"Y", FormatField::year, 1},
};

FormatItem take_format_item(std::string_view& format) {
  const bool fill_mode = !take_format_keyword(format, "FM").empty();
  const bool translated = !take_format_keyword(format, "TM").empty();
  for (const auto& [name, field, width] : format_keywords) {
    const std::string_view written = take_format_keyword(format, name);
    if (written.empty()) continue;
    const bool is_name = field == FormatField::month_name || field == FormatField::weekday_name;
    const bool padded = !fill_mode && !(translated && is_name);
    const std::string_view ordinal = take_format_keyword(format, "TH");
    return {field, std::string(written),
            width, padded,
            false, ordinal.empty() ? "" : ordinal == "TH" ? "TH" : "th"};
  }
  if (format.empty() || !take_format_keyword(format, "FX").empty()) return {.quoted = true};
  const bool quoted = format.starts_with('"');
  return {.spelling = take_format_literal(format), .quoted = quoted};
}

}  // namespace

std::vector<FormatItem> parse_datetime_format(std::string_view format) {
  std::vector<FormatItem> items;
  while (!format.empty()) items.push_back(take_format_item(format));
  return items;
}

}  // namespace kleene::engine::inline values
