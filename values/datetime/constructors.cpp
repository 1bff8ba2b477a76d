// The functions that make dates, times and timestamps out of numbers.
#include <fmt/core.h>

#include <cmath>

#include "values/builtins.h"
#include "values/compare.h"
#include "values/datetime/zone.h"
#include "values/kernel.h"

namespace kleene::engine::inline values {
namespace {

Word make_date(Word year, Word month, Word day) {
  const CivilDate civil{year < 0 ? year + 1 : year, month, day};
  if (year == 0 || !is_valid_date(civil)) {
    throw Error(sqlstate::datetime_field_overflow,
                fmt::format("date field value out of range: {}-{:02}-{:02}", year, month, day));
  }
  return checked_date(date_from_civil(civil));
}

Word make_time(Word hour, Word minute, double second) {
  const double micros = std::rint(second * 1e6);
  if (hour >= 0 && minute >= 0 && minute < 60 && micros >= 0 && micros <= micros_per_minute) {
    const Int128 time = WrittenClock{hour, minute, static_cast<Word>(micros)}.total();
    if (time <= micros_per_day) return static_cast<Word>(time);
  }
  throw Error(sqlstate::datetime_field_overflow,
              fmt::format("time field value out of range: {}:{:02}:{:02}", hour, minute, second));
}

Word make_timestamp(Word year, Word month, Word day, Word hour, Word minute, double second) {
  return timestamp_at(make_date(year, month, day), make_time(hour, minute, second));
}

// A bare offset is to the east here, unlike in AT TIME ZONE.
Word make_zoned_timestamp(Word year, Word month, Word day, Word hour, Word minute, double second,
                          std::string_view zone) {
  const Word local = make_timestamp(year, month, day, hour, minute, second);
  if (!zone.starts_with('+') && !zone.starts_with('-')) return find_zone(zone).instant(local);
  return find_zone(zone).local_time(local);
}

Word timestamp_from_unix(double seconds) {
  if (std::isinf(seconds)) return infinite_moment(three_way(seconds, 0.0));
  if (!(std::abs(seconds) < 1e15)) throw datetime_out_of_range("timestamp");
  const double since_epoch = seconds + static_cast<double>(unix_epoch_timestamp) / 1e6;
  return checked_timestamp(static_cast<Int128>(std::rint(since_epoch * 1e6)));
}

}  // namespace

void add_datetime_constructors(Registry& registry) {
  using enum TypeId;
  const Signature fields = {int4, int4, int4, int4, int4, float8};
  registry.scalar("make_timestamp", fields, timestamp, kernel<make_timestamp>);
  registry.scalar("make_timestamptz", fields, timestamptz, kernel<make_timestamp>);
  registry.scalar("make_date", {int4, int4, int4}, date, kernel<make_date>);
  registry.scalar("make_time", {int4, int4, float8}, time, kernel<make_time>);
  registry.scalar("make_timestamptz", {int4, int4, int4, int4, int4, float8, text}, timestamptz,
                  kernel<make_zoned_timestamp>);
  registry.scalar("to_timestamp", {float8}, timestamptz, kernel<timestamp_from_unix>);
}

}  // namespace kleene::engine::inline values
