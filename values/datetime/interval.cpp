#include "values/datetime/interval.h"

#include <cmath>
#include <functional>

#include "values/builtins.h"
#include "values/compare.h"

namespace kleene::engine::inline values {
namespace {

Int128 whole_part(double value) {
  if (!(std::abs(value) < 0x1p64)) throw datetime_out_of_range("interval");
  return static_cast<Int128>(value);
}

Interval infinity_of_sign(int sign) {
  if (sign == 0) throw datetime_out_of_range("interval");
  return infinite_interval(sign);
}

// Scales each field. What is left of a month goes to the days, and what is left of a day to the
// time.
template <typename Operation>
Interval scale_interval(Interval interval, double factor) {
  constexpr double seconds_per_day = 86'400;
  const auto to_six_digits = [](double x) { return std::rint(x * 1e6) / 1e6; };
  const double months = Operation()(interval.months, factor);
  const double days = Operation()(interval.days, factor);
  const double spare_days = to_six_digits((months - std::trunc(months)) * days_per_month);
  const double spare_seconds = to_six_digits(
      (days - std::trunc(days) + spare_days - std::trunc(spare_days)) * seconds_per_day);
  const double micros = Operation()(static_cast<double>(interval.micros), factor) +
                        std::fmod(spare_seconds, seconds_per_day) * 1e6;
  return checked_interval(
      whole_part(months),
      whole_part(days) + whole_part(spare_days) + whole_part(spare_seconds / seconds_per_day),
      whole_part(std::rint(micros)));
}

Interval factor_times_interval(double factor, Interval interval) {
  return multiply_interval(interval, factor);
}

Interval justify_days(Interval interval) {
  if (infinite_sign(interval) != 0) return interval;
  const std::int64_t days = interval.months * days_per_month + interval.days;
  return checked_interval(days / days_per_month, days % days_per_month, interval.micros);
}

Interval justify_interval(Interval interval) {
  if (infinite_sign(interval) != 0) return interval;
  const Int128 days = interval.length() / micros_per_day;
  return checked_interval(days / days_per_month, days % days_per_month,
                          interval.length() % micros_per_day);
}

bool is_finite_interval(Interval interval) { return infinite_sign(interval) == 0; }

// years, months, weeks, days, hours, minutes, seconds: those left out are zero.
void make_interval(const Call& call, Word* out) {
  for (std::size_t row = 0; row < call.rows; ++row) {
    out[row] = null_word;
    if (has_null_argument(call, row)) continue;
    const auto part = [&](std::size_t i) {
      return i < call.types.size() ? call.arguments[i][row] : 0;
    };
    const Int128 micros = Int128{part(4) * 60 + part(5)} * micros_per_minute +
                          whole_part(std::rint(to_double(part(6)) * 1e6));
    out[row] = Codec<Interval>::encode(
        call.context.heap, checked_interval(part(0) * 12 + part(1), part(2) * 7 + part(3), micros));
  }
}

void write_interval_word(const Heap& heap, const Type& /*type*/, Word value, std::string& out) {
  write_interval(Codec<Interval>::decode(heap, value), out);
}

Word parse_interval_word(Heap& heap, const Type& type, std::string_view text) {
  const std::int32_t fields =
      type.modifier < 0 ? all_interval_fields : interval_fields(type.modifier);
  return Codec<Interval>::encode(heap, read_interval(text, fields));
}

int compare_interval_words(const Heap& heap, const Type& type, Word left, Word right) {
  const Interval a = Codec<Interval>::decode(heap, left);
  const Interval b = Codec<Interval>::decode(heap, right);
  if (a.length() != b.length() || !type.exact) return three_way(a.length(), b.length());
  return three_way(std::pair(a.months, a.days), std::pair(b.months, b.days));
}

// The equal interval with as much as fits in its months, and then in its days.
Word interval_key(Heap& heap, const Type& /*type*/, Word value) {
  Int128 rest = Codec<Interval>::decode(heap, value).length();
  const auto take = [&](std::int64_t unit) {
    const Int128 count =
        std::clamp<Int128>(rest / unit, integer_min(TypeId::int4), integer_max(TypeId::int4));
    rest -= count * unit;
    return static_cast<std::int32_t>(count);
  };
  return Codec<Interval>::encode(heap, {take(days_per_month * micros_per_day), take(micros_per_day),
                                        static_cast<std::int64_t>(rest)});
}

// Drops what is finer than the type's last field.
Word fit_interval(Heap& heap, const Type& type, Word value, CastContext /*context*/) {
  const auto [months, days, micros] = Codec<Interval>::decode(heap, value);
  if (infinite_sign({months, days, micros}) != 0) return value;
  const auto has = [&](IntervalField field) {
    return (interval_fields(type.modifier) & field) != 0;
  };
  Interval fitted{months / 12 * 12};
  if (has(interval_second)) {
    fitted = checked_interval(months, days,
                              round_to_second_digits(micros, interval_digits(type.modifier)));
  } else if (has(interval_minute) || has(interval_hour)) {
    fitted = {months, days,
              micros - micros % (has(interval_minute) ? micros_per_minute : micros_per_hour)};
  } else if (has(interval_day) || has(interval_month)) {
    fitted = {months, has(interval_day) ? days : 0};
  }
  return Codec<Interval>::encode(heap, fitted);
}

}  // namespace

Interval checked_interval(Int128 months, Int128 days, Int128 micros) {
  const Interval interval{static_cast<std::int32_t>(months), static_cast<std::int32_t>(days),
                          static_cast<std::int64_t>(micros)};
  if (interval.months != months || interval.days != days || interval.micros != micros ||
      infinite_sign(interval) != 0) {
    throw datetime_out_of_range("interval");
  }
  return interval;
}

Interval infinite_sum(int left_sign, int right_sign) {
  return infinity_of_sign(left_sign + right_sign);
}

Interval negate_interval(Interval interval) { return subtract_intervals({}, interval); }

Interval add_intervals(Interval left, Interval right) {
  if (infinite_sign(left) != 0 || infinite_sign(right) != 0) {
    return infinite_sum(infinite_sign(left), infinite_sign(right));
  }
  return checked_interval(Int128{left.months} + right.months, Int128{left.days} + right.days,
                          Int128{left.micros} + right.micros);
}

Interval subtract_intervals(Interval left, Interval right) {
  if (infinite_sign(left) != 0 || infinite_sign(right) != 0) {
    return infinite_sum(infinite_sign(left), -infinite_sign(right));
  }
  return checked_interval(Int128{left.months} - right.months, Int128{left.days} - right.days,
                          Int128{left.micros} - right.micros);
}

Interval multiply_interval(Interval interval, double factor) {
  if (infinite_sign(interval) != 0 || std::isinf(factor)) {
    return infinity_of_sign(three_way(interval.length(), Int128{0}) * three_way(factor, 0.0));
  }
  return scale_interval<std::multiplies<double>>(interval, factor);
}

Interval divide_interval(Interval interval, double divisor) {
  if (divisor == 0) throw_division_by_zero();
  if (infinite_sign(interval) != 0) return multiply_interval(interval, 1 / divisor);
  return scale_interval<std::divides<double>>(interval, divisor);
}

Interval justify_hours(Interval interval) {
  if (infinite_sign(interval) != 0) return interval;
  const Int128 micros = Int128{interval.days} * micros_per_day + interval.micros;
  return checked_interval(interval.months, micros / micros_per_day, micros % micros_per_day);
}

void add_interval_type(Registry& registry) {
  using enum TypeId;
  constexpr Failure overflow = Failure::overflow;
  registry.type(interval, {write_interval_word, parse_interval_word, compare_interval_words,
                           interval_key, fit_interval});
  registry.scalar("-", {interval}, interval, kernel<negate_interval>, overflow).properties =
      laws::negation;
  registry.scalar("+", {interval, interval}, interval, kernel<add_intervals>, overflow).properties =
      laws::addition;
  registry.scalar("-", {interval, interval}, interval, kernel<subtract_intervals>, overflow)
      .properties = laws::subtraction;
  registry.scalar("*", {interval, float8}, interval, kernel<multiply_interval>, overflow);
  registry.scalar("*", {float8, interval}, interval, kernel<factor_times_interval>, overflow);
  registry.scalar("/", {interval, float8}, interval, kernel<divide_interval>);
  registry.scalar("justify_hours", {interval}, interval, kernel<justify_hours>, overflow);
  registry.scalar("justify_days", {interval}, interval, kernel<justify_days>, overflow);
  registry.scalar("justify_interval", {interval}, interval, kernel<justify_interval>, overflow);
  registry.scalar("isfinite", {interval}, boolean, kernel<is_finite_interval>, Failure::never);
  for (std::size_t count = 0; count <= 7; ++count) {
    registry
        .scalar("make_interval", {int4, int4, int4, int4, int4, int4, float8}, interval,
                make_interval)
        .parameters.resize(count);
  }
}

}  // namespace kleene::engine::inline values
