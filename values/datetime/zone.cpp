#include "values/datetime/zone.h"

#include <fmt/core.h>

#include <algorithm>

#include "values/datetime/zone_database.h"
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

// cctz counts whole seconds from 1970. Clocks change only at whole seconds.
cctz::seconds unix_seconds(Word timestamp) {
  return cctz::seconds(floor_divide(timestamp, micros_per_second) -
                       unix_epoch_timestamp / micros_per_second);
}

std::int64_t offset_at_instant(const cctz::time_zone& region, Word instant) {
  const cctz::time_point<cctz::seconds> point(unix_seconds(instant));
  return region.lookup(point).offset * micros_per_second;
}

// Of the two readings of a skipped or a repeated time, PostgreSQL takes the later instant.
std::int64_t offset_at_local_time(const cctz::time_zone& region, Word local_time) {
  const CivilDate date = civil_from_date(date_of(local_time));
  const ClockTime clock(time_of(local_time));
  const cctz::time_zone::civil_lookup readings = region.lookup(cctz::civil_second(
      date.year, date.month, date.day, clock.hour, clock.minute, clock.micros / micros_per_second));
  const cctz::seconds instant = std::max(readings.pre, readings.post).time_since_epoch();
  return (unix_seconds(local_time) - instant).count() * micros_per_second;
}

Zone zone_from_name(std::string_view name) {
  Scanner scanner(name);
  std::optional<std::int64_t> offset = find_zone_abbreviation(scanner.take_word());
  if (scanner.at_digit() || is_ascii_digit(scanner.peek(1))) {
    offset = -take_zone_offset(scanner, name);
  }
  if (offset && scanner.at_end()) return {*offset};
  if (const std::optional<cctz::time_zone> region = load_region(name)) return {.region = region};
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

Word Zone::local_time(Word instant) const {
  if (infinite_sign(instant) != 0) return instant;
  return checked_timestamp(Int128{instant} +
                           (region ? offset_at_instant(*region, instant) : offset));
}

Word Zone::instant(Word local_time) const {
  if (infinite_sign(local_time) != 0) return local_time;
  return checked_timestamp(Int128{local_time} -
                           (region ? offset_at_local_time(*region, local_time) : offset));
}

const Zone& find_zone(std::string_view name) {
  // Nearly every row names the same zone as the row before, and a region is sought on the disk.
  thread_local std::optional<std::pair<std::string, Zone>> last;
  if (!last || last->first != name) last = {std::string(name), zone_from_name(name)};
  return last->second;
}

}  // namespace kleene::engine::inline values
