#include "storage/formats/workbook/cell_values.h"

#include <fmt/core.h>

#include <array>
#include <charconv>
#include <cmath>

#include "storage/formats/encoding.h"
#include "values/datetime/calendar.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline storage {
namespace {

constexpr std::int64_t millis_per_day = micros_per_day / 1000;

// The shortest text that reads back as `number`. A spreadsheet shows 15 digits, so where that makes
// a round number, the rest is the noise of its arithmetic: 0.30000000000000004 is 0.3.
std::string decimal_text(double number) {
  constexpr int shown_digits = 15;
  std::array<char, 64> buffer{};
  char* const first = buffer.data();
  char* const last = first + buffer.size();
  const std::string_view rounded(
      first,
      std::to_chars(first, last, number, std::chars_format::scientific, shown_digits - 1).ptr);
  if (rounded.find("000e") != std::string_view::npos)
    std::from_chars(first, first + rounded.size(), number);
  if (number == 0) return "0";
  const bool is_moderate = std::abs(number) >= 1e-15 && std::abs(number) < 1e18;
  return {first,
          std::to_chars(first, last, number,
                        is_moderate ? std::chars_format::fixed : std::chars_format::scientific)
              .ptr};
}

std::string clock_text(std::int64_t millis) {
  const std::int64_t seconds = std::abs(millis) / 1000;
  std::string text = fmt::format("{}{:02}:{:02}:{:02}", millis < 0 ? "-" : "", seconds / 3600,
                                 seconds / 60 % 60, seconds % 60);
  if (millis % 1000 != 0) text += fmt::format(".{:03}", std::abs(millis) % 1000);
  return text;
}

// In the other system day 1 is January 1, 1900, and day 60 a February 29 that never was.
CivilDate day_of_serial(std::int64_t day, bool counts_from_1904) {
  constexpr std::int64_t false_leap_day = 60;
  if (counts_from_1904) return civil_from_date(date_from_civil({1904, 1, 1}) + day);
  if (day == false_leap_day) return {1900, 2, 29};
  return civil_from_date(date_from_civil({1899, 12, 31}) + day - (day > false_leap_day ? 1 : 0));
}

// Nothing if a spreadsheet could not show the number so. A double resolves no more than
// milliseconds here.
std::optional<CellValue> moment_cell(double days, Shown shown, bool counts_from_1904) {
  constexpr double days_to_year_10000 = 2'958'466;
  constexpr double longest_duration = 1000;  // More, shown as a time, is a date that is hidden.
  if (std::abs(days) >= days_to_year_10000) return std::nullopt;
  const std::int64_t millis = std::llround(days * millis_per_day);
  const bool is_within_day = millis >= 0 && millis < millis_per_day;
  const bool lacks_day =
      shown == Shown::time || (shown == Shown::date_and_time && !counts_from_1904);
  if (is_within_day && lacks_day) return CellValue{CellKind::time, clock_text(millis)};
  if (shown == Shown::duration || (shown == Shown::time && days < longest_duration)) {
    return CellValue{CellKind::duration, clock_text(millis)};
  }
  // Where Excel has no dates, before 1900, other programs count back from December 30, 1899.
  if (is_within_day && !counts_from_1904) return std::nullopt;
  const std::int64_t day = floor_divide(millis, millis_per_day);
  const std::int64_t time = floor_modulo(millis, millis_per_day);
  const CivilDate date =
      day_of_serial(day < 0 && !counts_from_1904 ? day - 1 : day, counts_from_1904);
  if (date.year < 1) return std::nullopt;
  std::string text = fmt::format("{:04}-{:02}-{:02}", date.year, date.month, date.day);
  if (shown != Shown::date || time != 0) text += ' ' + clock_text(time);
  return CellValue{CellKind::date, std::move(text)};
}

}  // namespace

Shown shown_by_builtin(std::size_t id) {
  const auto is_in = [&](std::size_t first, std::size_t last) { return id >= first && id <= last; };
  if (id == 22 || id == 77) return Shown::date_and_time;
  if (id == 46 || id == 79) return Shown::duration;
  // Those from 27 to 36, and from 50 on, belong to East Asian and Thai editions.
  if (is_in(18, 21) || is_in(32, 33) || is_in(45, 47) || is_in(75, 80)) return Shown::time;
  if (is_in(14, 17) || is_in(27, 36) || is_in(50, 58) || is_in(71, 81)) return Shown::date;
  return Shown::number;
}

Shown shown_by_code(std::string_view code) {
  std::string letters;
  for (std::size_t i = 0; i < code.size() && code[i] != ';'; ++i) {
    if (code[i] == '\\' || code[i] == '_' || code[i] == '*') {
      ++i;
    } else if (code[i] == '"' || code[i] == '[') {
      const std::size_t end = std::min(code.find(code[i] == '"' ? '"' : ']', i + 1), code.size());
      const std::string inside = ascii_lower(code.substr(i + 1, end - i - 1));
      // Other brackets hold a colour, a locale or a condition.
      if (code[i] == '[' && !inside.empty() && inside.find_first_not_of("hms") == inside.npos) {
        return Shown::duration;
      }
      i = end;
    } else {
      letters += ascii_lower(code[i]);
    }
  }
  const auto has = [&](std::string_view some) {
    return letters.find_first_of(some) != letters.npos;
  };
  // Writers leave units unquoted, as in 0.00 USD. Only the fraction of a second has digits.
  const std::size_t digit = letters.find_first_of("0#?");
  if (digit != letters.npos && !letters.substr(0, digit).ends_with("s.") &&
      !letters.substr(0, digit).ends_with("s,"))
    return Shown::number;
  if (has("hs")) return has("dy") ? Shown::date_and_time : Shown::time;
  return has("dmy") ? Shown::date : Shown::number;
}

std::optional<CellValue> number_cell(std::string_view stored, Shown shown, bool counts_from_1904) {
  double number = 0;
  const auto [end, error] = std::from_chars(stored.data(), stored.data() + stored.size(), number);
  if (error != std::errc() || end != stored.data() + stored.size() || !std::isfinite(number))
    return std::nullopt;
  if (shown != Shown::number) {
    if (std::optional<CellValue> moment = moment_cell(number, shown, counts_from_1904))
      return moment;
  }
  // Some writers give an identifier more digits than a double has.
  const bool is_integer = std::abs(number) >= 1 &&
                          stored.find_first_not_of("-0123456789") == stored.npos &&
                          stored[number < 0 ? 1 : 0] != '0';
  return CellValue{CellKind::number, is_integer ? std::string(stored) : decimal_text(number)};
}

CellValue iso_cell(std::string_view stored, Shown shown) {
  if (stored.starts_with('P')) return {CellKind::duration, std::string(stored)};
  if (stored.starts_with('T')) stored.remove_prefix(1);
  if (stored.ends_with('Z')) stored.remove_suffix(1);
  if (stored.find('-') == stored.npos) return {CellKind::time, std::string(stored)};
  const std::size_t gap = stored.find('T');
  if (gap == stored.npos) return {CellKind::date, std::string(stored)};
  const std::string_view time = stored.substr(gap + 1);
  if (shown == Shown::time) return {CellKind::time, std::string(time)};
  std::string text(stored.substr(0, gap));
  if (shown != Shown::date || time.find_first_not_of("0:.") != time.npos) (text += ' ') += time;
  return {CellKind::date, std::move(text)};
}

std::string unescaped_cell_text(std::string_view stored) {
  constexpr std::size_t escape_size = sizeof "_x000D_" - 1;
  std::string text;
  for (std::size_t at = 0; (at = stored.find("_x")) != stored.npos;) {
    text += stored.substr(0, at);
    stored.remove_prefix(at);
    const bool is_escape = stored.size() >= escape_size && stored[escape_size - 1] == '_' &&
                           append_hex_character(stored.substr(2, 4), text);
    if (!is_escape) text += '_';
    stored.remove_prefix(is_escape ? escape_size : 1);
  }
  return text += stored;
}

}  // namespace kleene::engine::inline storage
