#include "values/datetime/calendar.h"

#include <chrono>
#include <string>

namespace kleene::engine::inline values {
namespace {

// The calendar repeats after 400 years. The standard library, whose years have only 16 bits, is
// asked about the cycle that starts in 2000.
constexpr int first_cycle_year = 2000;
constexpr int years_per_cycle = 400;
constexpr int days_per_cycle = 146'097;

constexpr Word last_date = 2'145'031'948;          // 5874897-12-31
constexpr Word last_timestamp_date = 106'751'982;  // 294276-12-31

std::chrono::year_month month_in_cycle(std::int64_t year, std::int64_t month) {
  return std::chrono::year(first_cycle_year +
                           static_cast<int>(floor_modulo(year, years_per_cycle))) /
         static_cast<int>(month);
}

}  // namespace

CivilDate civil_from_date(Word date) {
  const std::chrono::year_month_day civil(std::chrono::sys_days(
      std::chrono::days(floor_modulo(date, days_per_cycle) - unix_epoch_date)));
  return {static_cast<int>(civil.year()) + floor_divide(date, days_per_cycle) * years_per_cycle,
          static_cast<unsigned>(civil.month()), static_cast<unsigned>(civil.day())};
}

Word date_from_civil(const CivilDate& civil) {
  const std::chrono::sys_days first(month_in_cycle(civil.year, civil.month) / 1);
  return floor_divide(civil.year - first_cycle_year, years_per_cycle) * days_per_cycle +
         first.time_since_epoch().count() + unix_epoch_date + civil.day - 1;
}

int days_in_month(std::int64_t year, std::int64_t month) {
  return static_cast<int>(
      static_cast<unsigned>((month_in_cycle(year, month) / std::chrono::last).day()));
}

bool is_valid_date(const CivilDate& civil) {
  return civil.month >= 1 && civil.month <= 12 && civil.day >= 1 &&
         civil.day <= days_in_month(civil.year, civil.month);
}

int weekday_of(Word date) { return static_cast<int>(floor_modulo(date - 1, 7)); }

Word monday_of(Word date) { return date - weekday_of(date - 1); }

int day_of_year(Word date) {
  return static_cast<int>(date - date_from_civil({civil_from_date(date).year})) + 1;
}

// A week belongs to the year of its Thursday, so January 4 is always in the first.
IsoWeek iso_week_of(Word date) {
  const Word thursday = monday_of(date) + 3;
  return {civil_from_date(thursday).year, (day_of_year(thursday) + 6) / 7};
}

Word date_from_iso_week(const IsoWeek& week) {
  return monday_of(date_from_civil({week.year, 1, 4})) + (week.week - 1) * 7;
}

bool is_date_in_range(Int128 days) { return days >= julian_epoch_date && days <= last_date; }

bool is_timestamp_in_range(Int128 micros) {
  return micros >= julian_epoch_date * micros_per_day &&
         micros < (last_timestamp_date + 1) * micros_per_day && micros != null_word;
}

Word checked_date(Int128 days) {
  if (!is_date_in_range(days)) throw datetime_out_of_range("date");
  return static_cast<Word>(days);
}

Word checked_timestamp(Int128 micros) {
  if (!is_timestamp_in_range(micros)) throw datetime_out_of_range("timestamp");
  return static_cast<Word>(micros);
}

Word timestamp_at(Word date, Int128 time) {
  return infinite_sign(date) != 0 ? date : checked_timestamp(Int128{date} * micros_per_day + time);
}

Error datetime_out_of_range(std::string_view subject) {
  return {sqlstate::datetime_field_overflow, std::string(subject) + " out of range"};
}

Word clock_timestamp() {
  const auto elapsed = std::chrono::system_clock::now().time_since_epoch();
  return unix_epoch_timestamp + std::chrono::floor<std::chrono::microseconds>(elapsed).count();
}

Int128 round_to_second_digits(std::int64_t micros, int digits) {
  const std::int64_t unit = second_digit_unit(digits);
  return Int128{rounded_divide(micros, unit)} * unit;
}

}  // namespace kleene::engine::inline values
