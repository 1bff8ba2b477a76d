#include "values/datetime/zone.h"

#include <fmt/core.h>

#include <algorithm>

namespace kleene::engine {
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

std::int64_t zone_offset(std::string_view name) {
  Scanner scanner(name);
  scanner.take("etc/");
  const std::string_view word = scanner.take_word();
  if (scanner.peek() == '/') throw unsupported(fmt::format("regional time zone \"{}\"", name));
  std::optional<std::int64_t> offset = find_zone_abbreviation(word);
  if (scanner.at_digit() || is_ascii_digit(scanner.peek(1))) {
    offset = -take_zone_offset(scanner, name);
  }
  if (!offset || !scanner.at_end()) {
    throw Error(sqlstate::invalid_parameter_value,
                fmt::format("time zone \"{}\" not recognized", name));
  }
  return *offset;
}

}  // namespace kleene::engine
