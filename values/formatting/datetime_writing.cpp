// `to_char` for timestamps and intervals.
#include <fmt/core.h>

#include "values/builtins.h"
#include "values/datetime/interval.h"
#include "values/formatting/datetime_format.h"
#include "values/formatting/spelling.h"
#include "values/text/ascii.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {
namespace {

// A timestamp or an interval, taken apart.
struct FormattedValue {
  TypeId type;
  CivilDate civil;
  std::int64_t micros;
  std::int64_t day_of_year;
  Word date = 0;

  // Years before 1 are counted backwards, except in intervals.
  std::int64_t shown_year(std::int64_t year) const {
    return type == TypeId::interval || year > 0 ? year : 1 - year;
  }
};

std::int64_t last_digits(std::int64_t number, int count) {
  return count == 1 ? number % 10 : count == 2 ? number % 100 : count == 3 ? number % 1000 : number;
}

std::int64_t clock_number(const FormatItem& item, std::int64_t micros) {
  const ClockTime clock(micros);
  switch (item.field) {
    case FormatField::hour_of_12:
      return clock.hour % 12 == 0 ? 12 : clock.hour % 12;
    case FormatField::hour:
      return clock.hour;
    case FormatField::minute:
      return clock.minute;
    case FormatField::second:
      return clock.micros / micros_per_second;
    case FormatField::fraction:
      return micros % micros_per_second / second_digit_unit(item.width);
    default:
      return micros / micros_per_second;
  }
}

std::int64_t calendar_number(const FormatItem& item, const FormattedValue& value) {
  const auto& [year, month, day] = value.civil;
  switch (item.field) {
    case FormatField::year:
      return last_digits(value.shown_year(year), item.width);
    case FormatField::century:
      return value.type == TypeId::interval ? year / 100 : period_of_year(year, 100);
    case FormatField::quarter:
      return (month + 2) / 3;
    case FormatField::month:
      return month;
    case FormatField::day:
      return day;
    case FormatField::day_of_year:
      return value.day_of_year;
    case FormatField::week_of_month:
      return (day - 1) / 7 + 1;
    case FormatField::week_of_year:
      return (value.day_of_year - 1) / 7 + 1;
    case FormatField::weekday:
      return weekday_of(value.date) + 1;
    case FormatField::iso_year:
      return last_digits(value.shown_year(iso_week_of(value.date).year), item.width);
    case FormatField::iso_week:
      return iso_week_of(value.date).week;
    case FormatField::iso_weekday:
      return value.date - monday_of(value.date) + 1;
    case FormatField::iso_day_of_year:
      return value.date - date_from_iso_week({iso_week_of(value.date).year, 1}) + 1;
    case FormatField::julian_day:
      return value.date - julian_epoch_date;
    default:
      return 0;
  }
}

std::string formatted_number(const FormatItem& item, std::int64_t number) {
  const int width = item.padded || item.field == FormatField::fraction ? item.width : 1;
  std::string text = fmt::format("{:0{}}", number, number < 0 ? width + 1 : width);
  if (item.ordinal.empty()) return text;
  return text.append(item.ordinal == "TH" ? ascii_upper(ordinal_suffix(number))
                                          : std::string(ordinal_suffix(number)));
}

// Cuts or pads `name` to the item's width, in the case that the item is written in.
std::string formatted_name(const FormatItem& item, std::string_view name) {
  std::string text(name.substr(0, item.width));
  if (item.padded) text.resize(item.width, ' ');
  if (item.spelling == ascii_lower(item.spelling)) return ascii_lower(text);
  return item.spelling == ascii_upper(item.spelling) ? ascii_upper(text) : text;
}

std::string formatted_item(const FormatItem& item, const FormattedValue& value) {
  const bool dotted = item.width == 4;
  const std::int64_t year = value.shown_year(value.civil.year);
  switch (item.field) {
    case FormatField::literal:
      return item.spelling;
    case FormatField::meridiem:
      if (value.micros % micros_per_day >= micros_per_day / 2) {
        return formatted_name(item, dotted ? "P.M." : "PM");
      }
      return formatted_name(item, dotted ? "A.M." : "AM");
    case FormatField::era:
      if (value.civil.year > 0) return formatted_name(item, dotted ? "A.D." : "AD");
      return formatted_name(item, dotted ? "B.C." : "BC");
    case FormatField::month_name:
      return formatted_name(item, month_names[value.civil.month - 1]);
    case FormatField::weekday_name:
      return formatted_name(item, weekday_names[weekday_of(value.date)]);
    case FormatField::roman_month:
      return formatted_name(item, roman_numeral(floor_modulo(value.civil.month - 1, 12) + 1));
    case FormatField::year_with_comma:
      return fmt::format("{},{:03}", year / 1000, year % 1000);
    case FormatField::zone_name:
      return value.type == TypeId::timestamptz ? formatted_name(item, "UTC") : "";
    case FormatField::zone_offset:
    case FormatField::zone_hours:
      return "+" + formatted_number(item, 0);
    default:
      return formatted_number(item, item.field < FormatField::meridiem
                                        ? clock_number(item, value.micros)
                                        : calendar_number(item, value));
  }
}

std::optional<std::string> formatted(const FormattedValue& value, std::string_view format) {
  if (format.empty()) return std::nullopt;
  std::string text;
  for (const FormatItem& item : parse_datetime_format(format)) {
    if (value.type == TypeId::interval && item.field >= FormatField::month_name) {
      throw Error(sqlstate::invalid_datetime_format,
                  "invalid format specification for an interval value")
          .with_hint("Intervals are not tied to specific calendar dates.");
    }
    text += formatted_item(item, value);
  }
  return text;
}

std::optional<std::string> format_timestamp(const Call& call, Word timestamp,
                                            std::string_view format) {
  if (infinite_sign(timestamp) != 0) return std::nullopt;
  const Word date = date_of(timestamp);
  return formatted(
      {call.types[0]->id, civil_from_date(date), time_of(timestamp), day_of_year(date), date},
      format);
}

std::optional<std::string> format_interval(Interval interval, std::string_view format) {
  if (infinite_sign(interval) != 0) return std::nullopt;
  const CivilDate parts{interval.months / 12, interval.months % 12, interval.days};
  return formatted(
      {TypeId::interval, parts, interval.micros, interval.months * days_per_month + interval.days},
      format);
}

}  // namespace

void add_datetime_writing(Registry& registry) {
  using enum TypeId;
  for (const TypeId id : {timestamp, timestamptz}) {
    registry.scalar("to_char", {id, text}, text, kernel<format_timestamp>, Failure::never);
  }
  registry.scalar("to_char", {interval, text}, text, kernel<format_interval>);
}

}  // namespace kleene::engine::inline values
