#include "values/datetime/unit.h"

#include <fmt/core.h>

#include <string>
#include <unordered_map>

#include "values/datetime/calendar.h"
#include "values/text/ascii.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {
namespace {

struct UnitSpellings {
  TimeUnit unit;
  std::array<std::string_view, 7> names;
};

constexpr UnitSpellings unit_spellings[] = {
    {TimeUnit::microsecond,
     {"microsecond", "microseconds", "usecond", "useconds", "usec", "usecs", "us"}},
    {TimeUnit::millisecond,
     {"millisecond", "milliseconds", "msecond", "mseconds", "msec", "msecs", "ms"}},
    {TimeUnit::second, {"second", "seconds", "sec", "secs", "s"}},
    {TimeUnit::minute, {"minute", "minutes", "min", "mins", "m"}},
    {TimeUnit::hour, {"hour", "hours", "hr", "hrs", "h"}},
    {TimeUnit::day, {"day", "days", "d"}},
    {TimeUnit::week, {"week", "weeks", "w"}},
    {TimeUnit::month, {"month", "months", "mon", "mons"}},
    {TimeUnit::quarter, {"quarter", "qtr"}},
    {TimeUnit::year, {"year", "years", "yr", "yrs", "y"}},
    {TimeUnit::decade, {"decade", "decades", "dec", "decs"}},
    {TimeUnit::century, {"century", "centuries", "cent", "c"}},
    {TimeUnit::millennium, {"millennium", "millennia", "mil", "mils"}},
    {TimeUnit::weekday, {"dow"}},
    {TimeUnit::iso_weekday, {"isodow"}},
    {TimeUnit::day_of_year, {"doy"}},
    {TimeUnit::iso_year, {"isoyear"}},
    {TimeUnit::julian_day, {"julian", "jd", "j"}},
    {TimeUnit::epoch, {"epoch"}},
    {TimeUnit::zone_offset, {"timezone", "timezone_hour", "timezone_minute"}},
};

std::string unit_complaint(TypeId type, std::string_view name, std::string_view lacking) {
  return fmt::format("unit \"{}\" not {} for type {}", ascii_lower(name), lacking, type_name(type));
}

}  // namespace

std::optional<TimeUnit> find_time_unit(std::string_view name) {
  static const auto units = [] {
    std::unordered_map<std::string_view, TimeUnit> by_name;
    for (const auto& [unit, names] : unit_spellings) {
      for (const std::string_view spelling : names) {
        if (!spelling.empty()) by_name.emplace(spelling, unit);
      }
    }
    return by_name;
  }();
  const auto found = units.find(name);
  return found == units.end() ? std::nullopt : std::optional(found->second);
}

TimeUnit time_unit_for(TypeId type, std::string_view name) {
  // This runs for each row, and the usual spellings are quicker to compare than to hash.
  for (const auto& [unit, names] : unit_spellings) {
    if (name.size() == names[0].size() && name[0] == names[0][0] && name == names[0]) return unit;
  }
  if (const std::optional<TimeUnit> unit = find_time_unit(ascii_lower(name))) return *unit;
  throw Error(sqlstate::invalid_parameter_value, unit_complaint(type, name, "recognized"));
}

Error unit_not_supported(TypeId type, std::string_view name) {
  return {sqlstate::feature_not_supported, unit_complaint(type, name, "supported")};
}

UnitLength length_of(TimeUnit unit) {
  constexpr UnitLength lengths[] = {
      {.micros = 1},
      {.micros = 1000},
      {.micros = micros_per_second},
      {.micros = micros_per_minute},
      {.micros = micros_per_hour},
      {.days = 1},
      {.days = 7},
      {.months = 1},
      {.months = 3},
      {.months = 12},
      {.months = 120},
      {.months = 1200},
      {.months = 12000},
  };
  return lengths[static_cast<std::size_t>(unit)];
}

}  // namespace kleene::engine::inline values
