#include "values/datetime/zone.h"

#include <fmt/core.h>

#include <algorithm>

#include "values/text/ascii.h"

namespace kleene::engine::inline values {
namespace {

struct ZoneAbbreviation {
  std::string_view name;
  int minutes;
};

constexpr ZoneAbbreviation zone_abbreviations[] = {
    {"z", 0},       {"utc", 0},     {"gmt", 0},    {"uct", 0},    {"ut", 0},     {"zulu", 0},
    {"wet", 0},     {"bst", 60},    {"cet", 60},   {"cest", 120}, {"eet", 120},  {"eest", 180},
    {"ist", 120},   {"sast", 120},  {"msk", 180},  {"hkt", 480},  {"awst", 480}, {"jst", 540},
    {"kst", 540},   {"acst", 570},  {"aest", 600}, {"aedt", 660}, {"nzst", 720}, {"nzdt", 780},
    {"brt", -180},  {"nst", -210},  {"ast", -240}, {"adt", -180}, {"est", -300}, {"edt", -240},
    {"cst", -360},  {"cdt", -300},  {"mst", -420}, {"mdt", -360}, {"pst", -480}, {"pdt", -420},
    {"akst", -540}, {"akdt", -480}, {"hst", -600},
};

Int128 local_time_of(const YearlyChange& change, std::int64_t year) {
  const Word first = date_from_civil({year, change.month});
  std::int64_t days = floor_modulo(change.weekday - weekday_of(first), 7) + (change.week - 1) * 7;
  if (days >= days_in_month(year, change.month)) days -= 7;
  return Int128{first + days} * micros_per_day + change.local_time;
}

Zone zone_from_name(std::string_view name) {
  Scanner scanner(name);
  std::optional<std::int64_t> offset = find_zone_abbreviation(scanner.take_word());
  if (scanner.at_digit() || is_ascii_digit(scanner.peek(1))) {
    offset = -take_zone_offset(scanner, name);
  }
  if (offset && scanner.at_end()) return {*offset};
  if (std::optional<Zone> zone = load_zone(name)) return *std::move(zone);
  throw Error(sqlstate::invalid_parameter_value,
              fmt::format("time zone \"{}\" not recognized", name));
}

}  // namespace

std::optional<std::int64_t> find_zone_abbreviation(std::string_view name) {
  const auto* found = std::ranges::find(zone_abbreviations, name, &ZoneAbbreviation::name);
  if (found == std::end(zone_abbreviations)) return std::nullopt;
  return found->minutes * micros_per_minute;
}

std::int64_t take_zone_offset(Scanner& scanner, std::string_view text) {
  const int sign = scanner.take_sign();
  const Digits first = scanner.take_digits();
  WrittenClock clock{first.value};
  if (scanner.peek() == ':') {
    clock = take_clock(scanner, first.value);
  } else if (first.length > 2) {
    clock = {first.value / 100, first.value % 100};
  }
  if (clock.hour > 15 || !clock.has_valid_parts()) {
    throw Error(sqlstate::invalid_time_zone_displacement_value,
                fmt::format("time zone displacement out of range: \"{}\"", text));
  }
  return sign * static_cast<std::int64_t>(clock.total());
}

std::int64_t Zone::offset_at(Word instant) const {
  const auto period = std::ranges::upper_bound(history, instant, {}, &Period::end);
  if (period != history.end()) return period->offset;
  if (!summer) return offset;
  const std::int64_t year = civil_from_date(date_of(instant)).year;
  const Int128 start = local_time_of(summer->start, year) - offset;
  const Int128 end = local_time_of(summer->end, year) - summer->offset;
  // South of the equator, a summer ends earlier in the year than the next one starts.
  const bool is_between = instant >= std::min(start, end) && instant < std::max(start, end);
  return is_between == (start < end) ? summer->offset : offset;
}

Word Zone::local_time(Word instant) const {
  if (infinite_sign(instant) != 0) return instant;
  return checked_timestamp(Int128{instant} + offset_at(instant));
}

Word Zone::instant(Word local_time) const {
  if (infinite_sign(local_time) != 0) return local_time;
  const std::int64_t later = offset_at(local_time + micros_per_day);
  const bool has_changed = offset_at(local_time - later) == later;
  return checked_timestamp(local_time -
                           (has_changed ? later : offset_at(local_time - micros_per_day)));
}

const Zone& find_zone(std::string_view name) {
  // Nearly every row names the same zone as the row before, and a region's is read from a file.
  thread_local std::optional<std::pair<std::string, Zone>> last;
  if (!last || last->first != name) last = {std::string(name), zone_from_name(name)};
  return last->second;
}

}  // namespace kleene::engine::inline values
