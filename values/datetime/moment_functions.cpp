// Arithmetic on dates, times and timestamps, and the functions that read the clock.
#include <algorithm>
#include <array>

#include "values/builtins.h"
#include "values/datetime/interval.h"
#include "values/datetime/zone.h"

namespace kleene::engine::inline values {
namespace {

template <auto function>
void with_swapped_arguments(const Call& call, Word* out) {
  const Word* const swapped[] = {call.arguments[1], call.arguments[0]};
  kernel<function>({call.context, call.function, call.types, call.result, swapped, call.rows}, out);
}

Word date_plus_days(Word date, Word days) {
  return infinite_sign(date) != 0 ? date : checked_date(date + days);
}

Word date_minus_days(Word date, Word days) { return date_plus_days(date, -days); }

Word days_between(Word left, Word right) {
  if (infinite_sign(left) != 0 || infinite_sign(right) != 0) {
    throw Error(sqlstate::datetime_field_overflow, "cannot subtract infinite dates");
  }
  return left - right;
}

Word date_plus_time(Word date, Word time) { return timestamp_at(date, time); }

// Adds the months first, and keeps within the month that they lead to.
Word timestamp_plus(Word timestamp, Interval interval) {
  if (const int sign = infinite_sign(interval); sign != 0) {
    if (infinite_sign(timestamp) == -sign) throw datetime_out_of_range("timestamp");
    return infinite_moment(sign);
  }
  if (infinite_sign(timestamp) != 0) return timestamp;
  Word date = date_of(timestamp);
  if (interval.months != 0) {
    const CivilDate civil = civil_from_date(date);
    const std::int64_t months = civil.year * 12 + civil.month - 1 + interval.months;
    const std::int64_t year = floor_divide(months, 12);
    const std::int64_t month = floor_modulo(months, 12) + 1;
    date = date_from_civil({year, month, std::min<Word>(civil.day, days_in_month(year, month))});
  }
  return timestamp_at(date + interval.days, Int128{time_of(timestamp)} + interval.micros);
}

Word timestamp_minus(Word timestamp, Interval interval) {
  return timestamp_plus(timestamp, negate_interval(interval));
}

Word date_plus(Word date, Interval interval) {
  return timestamp_plus(timestamp_at(date, 0), interval);
}

Word date_minus(Word date, Interval interval) { return date_plus(date, negate_interval(interval)); }

Word time_plus(Word time, Interval interval) {
  if (infinite_sign(interval) != 0) {
    throw Error(sqlstate::datetime_field_overflow, "cannot add infinite interval to time");
  }
  return time_of(time + time_of(interval.micros));
}

Word time_minus(Word time, Interval interval) { return time_plus(time, negate_interval(interval)); }

Interval time_between(Word left, Word right) { return {.micros = left - right}; }

Interval timestamp_difference(Word left, Word right) {
  if (infinite_sign(left) != 0 || infinite_sign(right) != 0) {
    return infinite_sum(infinite_sign(left), -infinite_sign(right));
  }
  return justify_hours(checked_interval(0, 0, Int128{left} - right));
}

// Subtracts field by field. A month that is borrowed has the length of the earlier date's.
Interval age_between(Word later, Word earlier) {
  if (infinite_sign(later) != 0 || infinite_sign(earlier) != 0) {
    return timestamp_difference(later, earlier);
  }
  if (later < earlier) return negate_interval(age_between(earlier, later));
  const CivilDate to = civil_from_date(date_of(later));
  const CivilDate from = civil_from_date(date_of(earlier));
  const std::int64_t micros = time_of(later) - time_of(earlier);
  std::int64_t days = to.day - from.day + date_of(micros);
  std::int64_t months = (to.year - from.year) * 12 + to.month - from.month;
  if (days < 0) {
    days += days_in_month(from.year, from.month);
    --months;
  }
  return checked_interval(months, days, time_of(micros));
}

Interval age_today(Context& context, Word timestamp) {
  return age_between(timestamp_at(date_of(context.transaction_time), 0), timestamp);
}

Word bin_timestamp(Interval stride, Word timestamp, Word origin) {
  if (infinite_sign(timestamp) != 0) return timestamp;
  if (infinite_sign(origin) != 0) throw datetime_out_of_range("origin");
  if (infinite_sign(stride) != 0) {
    throw Error(sqlstate::datetime_field_overflow,
                "timestamps cannot be binned into infinite intervals");
  }
  if (stride.months != 0) {
    throw Error(sqlstate::feature_not_supported,
                "timestamps cannot be binned into intervals containing months or years");
  }
  if (stride.length() <= 0) {
    throw Error(sqlstate::datetime_field_overflow, "stride must be greater than zero");
  }
  return checked_timestamp(timestamp - floor_modulo(Int128{timestamp} - origin, stride.length()));
}

// Gives the local time of an instant, and the instant of a local time.
Word shift_by_offset(const Call& call, Interval offset, Word timestamp) {
  if (offset.months != 0 || offset.days != 0) {
    throw Error(sqlstate::invalid_parameter_value,
                "interval time zone must not include months or days");
  }
  return (call.function.result.id == TypeId::timestamp ? timestamp_plus : timestamp_minus)(
      timestamp, offset);
}

Word shift_by_zone(const Call& call, std::string_view zone, Word timestamp) {
  return call.function.result.id == TypeId::timestamp ? find_zone(zone).local_time(timestamp)
                                                      : find_zone(zone).instant(timestamp);
}

// Months and days are counted on the zone's calendar.
Word plus_in_zone(Word instant, Interval interval, std::string_view name) {
  const Zone& zone = find_zone(name);
  if (infinite_sign(interval) == 0 && (interval.months != 0 || interval.days != 0)) {
    instant =
        zone.instant(timestamp_plus(zone.local_time(instant), {interval.months, interval.days}));
    interval = {.micros = interval.micros};
  }
  return timestamp_plus(instant, interval);
}

Word minus_in_zone(Word instant, Interval interval, std::string_view zone) {
  return plus_in_zone(instant, negate_interval(interval), zone);
}

bool is_finite_moment(Word moment) { return infinite_sign(moment) == 0; }
Word transaction_time(Context& context) { return context.transaction_time; }
Word statement_time(Context& context) { return context.statement_time; }

// A period holds its start but not its end. One with a NULL end is known only by its other end.
Word periods_overlap(std::array<Word, 4> ends) {
  for (const std::size_t start : {0, 2}) {
    if (ends[start] == null_word ||
        (ends[start + 1] != null_word && ends[start] > ends[start + 1])) {
      std::swap(ends[start], ends[start + 1]);
    }
    if (ends[start] == null_word) return null_word;
  }
  const bool is_known = ends[1] != null_word && ends[3] != null_word;
  if (ends[0] == ends[2]) return is_known ? 1 : null_word;
  const Word earlier_end = ends[0] < ends[2] ? ends[1] : ends[3];
  if (earlier_end != null_word && std::max(ends[0], ends[2]) < earlier_end) return 1;
  return is_known ? 0 : null_word;
}

void overlaps(const Call& call, Word* out) {
  const auto plus = call.types[0]->id == TypeId::time ? time_plus : timestamp_plus;
  for (std::size_t row = 0; row < call.rows; ++row) {
    std::array<Word, 4> ends{};
    for (std::size_t i = 0; i < ends.size(); ++i) {
      ends[i] = call.arguments[i][row];
      if (call.types[i]->id != TypeId::interval || ends[i] == null_word) continue;
      const Interval length = Codec<Interval>::decode(call.context.heap, ends[i]);
      ends[i] = ends[i - 1] == null_word ? null_word : plus(ends[i - 1], length);
    }
    out[row] = periods_overlap(ends);
  }
}

void timestamp_series(const Call& call, std::size_t row, Emit emit) {
  if (has_null_argument(call, row)) return;
  const Word last = call.arguments[1][row];
  const Interval step = Codec<Interval>::decode(call.context.heap, call.arguments[2][row]);
  if (step.length() == 0) throw_zero_step();
  if (infinite_sign(step) != 0) {
    throw Error(sqlstate::invalid_parameter_value, "step size cannot be infinite");
  }
  Word value = call.arguments[0][row];
  while ((step.length() > 0 ? value <= last : value >= last) && emit(&value)) {
    value = call.types.size() == 3
                ? timestamp_plus(value, step)
                : plus_in_zone(value, step, call.context.heap.bytes(call.arguments[3][row]));
  }
}

template <auto plus>
void add_commutative_plus(Registry& registry, TypeId left, TypeId right, TypeId result,
                          const Properties& properties = {}) {
  registry.scalar("+", {left, right}, result, kernel<plus>, Failure::overflow).properties =
      properties;
  registry.scalar("+", {right, left}, result, with_swapped_arguments<plus>, Failure::overflow)
      .properties = properties;
}

void add_timestamp_functions(Registry& registry, TypeId id) {
  using enum TypeId;
  constexpr Failure overflow = Failure::overflow;
  const TypeId other = id == timestamp ? timestamptz : timestamp;
  // Months differ in length, so adding an interval can change the order of two timestamps.
  add_commutative_plus<timestamp_plus>(registry, id, interval, id);
  registry.scalar("-", {id, interval}, id, kernel<timestamp_minus>, overflow);
  registry.scalar("-", {id, id}, interval, kernel<timestamp_difference>, overflow).properties =
      laws::subtraction;
  registry.scalar("age", {id, id}, interval, kernel<age_between>, overflow);
  registry.scalar("age", {id}, interval, kernel<age_today>).volatility = Volatility::stable;
  registry.scalar("date_bin", {interval, id, id}, id, kernel<bin_timestamp>);
  registry.scalar("isfinite", {id}, boolean, kernel<is_finite_moment>, Failure::never);
  registry.scalar("timezone", {id}, other, copy_argument, Failure::never);
  registry.scalar("timezone", {text, id}, other, kernel<shift_by_zone>);
  registry.scalar("timezone", {interval, id}, other, kernel<shift_by_offset>);
  registry.generator("generate_series", {id, id, interval}, id, timestamp_series);
}

void add_clock_functions(Registry& registry) {
  const auto add = [&](std::string_view name, ScalarKernel read, Volatility volatility) {
    registry.scalar(name, {}, TypeId::timestamptz, read, Failure::never).volatility = volatility;
  };
  add("now", kernel<transaction_time>, Volatility::stable);
  add("transaction_timestamp", kernel<transaction_time>, Volatility::stable);
  add("statement_timestamp", kernel<statement_time>, Volatility::stable);
  add("clock_timestamp", kernel<clock_timestamp>, Volatility::volatile_);
}

}  // namespace

void add_moment_functions(Registry& registry) {
  using enum TypeId;
  constexpr Failure overflow = Failure::overflow;
  add_timestamp_functions(registry, timestamp);
  add_timestamp_functions(registry, timestamptz);
  add_clock_functions(registry);
  add_commutative_plus<date_plus_days>(registry, date, int4, date, laws::exact(laws::addition));
  add_commutative_plus<date_plus_time>(registry, date, time, timestamp);
  add_commutative_plus<date_plus>(registry, date, interval, timestamp);
  add_commutative_plus<time_plus>(registry, time, interval, time);
  registry.scalar("-", {date, int4}, date, kernel<date_minus_days>, overflow).properties =
      laws::exact(laws::subtraction);
  registry.scalar("-", {date, date}, int4, kernel<days_between>, overflow).properties =
      laws::exact(laws::subtraction);
  registry.scalar("-", {date, interval}, timestamp, kernel<date_minus>, overflow);
  registry.scalar("-", {time, interval}, time, kernel<time_minus>, overflow);
  registry.scalar("-", {time, time}, interval, kernel<time_between>, Failure::never).properties =
      laws::exact(laws::subtraction);
  registry.scalar("date_add", {timestamptz, interval}, timestamptz, kernel<timestamp_plus>);
  registry.scalar("date_subtract", {timestamptz, interval}, timestamptz, kernel<timestamp_minus>);
  registry.scalar("date_add", {timestamptz, interval, text}, timestamptz, kernel<plus_in_zone>);
  registry.scalar("date_subtract", {timestamptz, interval, text}, timestamptz,
                  kernel<minus_in_zone>);
  registry.generator("generate_series", {timestamptz, timestamptz, interval, text}, timestamptz,
                     timestamp_series);
  registry.scalar("isfinite", {date}, boolean, kernel<is_finite_moment>, Failure::never);
  for (const TypeId id : {time, timestamp, timestamptz}) {
    for (const TypeId first_end : {id, interval}) {
      for (const TypeId second_end : {id, interval}) {
        registry.scalar("overlaps", {id, first_end, id, second_end}, boolean, overlaps).strict =
            false;
      }
    }
  }
}

}  // namespace kleene::engine::inline values
