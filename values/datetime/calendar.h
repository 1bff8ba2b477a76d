// Dates and times as words, and their places in the Gregorian calendar. A date counts days, and a
// timestamp microseconds, from 2000-01-01; a time counts microseconds from midnight. The least and
// greatest 64-bit integers are the infinities of both dates and timestamps.
#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <string_view>

#include "values/arithmetic/integer.h"
#include "values/error.h"

namespace kleene::engine::inline values {

inline constexpr std::int64_t micros_per_second = 1'000'000;
inline constexpr std::int64_t micros_per_minute = 60 * micros_per_second;
inline constexpr std::int64_t micros_per_hour = 60 * micros_per_minute;
inline constexpr std::int64_t micros_per_day = 24 * micros_per_hour;

inline constexpr Word unix_epoch_date = -10'957;
inline constexpr Word unix_epoch_timestamp = unix_epoch_date * micros_per_day;
// Julian day 0, which is also the earliest date.
inline constexpr Word julian_epoch_date = -2'451'545;

inline constexpr Word infinite_past = std::numeric_limits<Word>::min();
inline constexpr Word infinite_future = std::numeric_limits<Word>::max();

// -1 or 1 for the infinities, and 0 for every other date or timestamp.
constexpr int infinite_sign(Word moment) {
  return moment == infinite_future ? 1 : moment == infinite_past ? -1 : 0;
}
constexpr Word infinite_moment(int sign) { return sign > 0 ? infinite_future : infinite_past; }

inline constexpr std::array<std::string_view, 12> month_names = {
    "January", "February", "March",     "April",   "May",      "June",
    "July",    "August",   "September", "October", "November", "December"};
inline constexpr std::array<std::string_view, 7> weekday_names = {
    "Sunday", "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday"};

// Year 0 is 1 BC.
struct CivilDate {
  std::int64_t year = 1;
  std::int64_t month = 1;
  std::int64_t day = 1;
};

// The parts of a time of day or of a duration. They all have its sign.
struct ClockTime {
  explicit ClockTime(std::int64_t total)
      : hour(total / micros_per_hour),
        minute(total / micros_per_minute % 60),
        micros(total % micros_per_minute) {}

  std::int64_t hour;
  std::int64_t minute;
  std::int64_t micros;
};

struct IsoWeek {
  std::int64_t year = 0;
  std::int64_t week = 0;
};

CivilDate civil_from_date(Word date);
// The month must be 1 to 12. A day outside the month counts on from its start.
Word date_from_civil(const CivilDate& civil);
int days_in_month(std::int64_t year, std::int64_t month);
bool is_valid_date(const CivilDate& civil);

// Sunday is 0.
int weekday_of(Word date);
Word monday_of(Word date);
// January 1 is 1.
int day_of_year(Word date);
IsoWeek iso_week_of(Word date);
// The Monday of that week.
Word date_from_iso_week(const IsoWeek& week);

// The century or millennium of `year`, given its length. Like years, they count from 1 and from -1.
constexpr std::int64_t period_of_year(std::int64_t year, int length) {
  return floor_divide(year - 1, length) + (year > 0 ? 1 : 0);
}

// Of a finite timestamp.
constexpr Word date_of(Word timestamp) { return floor_divide(timestamp, micros_per_day); }
constexpr Word time_of(Word timestamp) { return floor_modulo(timestamp, micros_per_day); }

bool is_date_in_range(Int128 days);
bool is_timestamp_in_range(Int128 micros);

// These raise 22008 outside the type's range.
Word checked_date(Int128 days);
Word checked_timestamp(Int128 micros);
// `date` may be infinite.
Word timestamp_at(Word date, Int128 time);

// The 22008 error "`subject` out of range".
Error datetime_out_of_range(std::string_view subject);

// The timestamptz of the system's clock.
Word clock_timestamp();

// The microseconds that one in the last of so many digits of a second stands for.
constexpr std::int64_t second_digit_unit(int digits) {
  return digits == 0 ? micros_per_second : second_digit_unit(digits - 1) / 10;
}

// Rounds microseconds to so many digits of a second.
Int128 round_to_second_digits(std::int64_t micros, int digits);

}  // namespace kleene::engine::inline values
