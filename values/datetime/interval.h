// Intervals and their arithmetic. An interval's word is the handle of its bytes.
#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

#include "values/datetime/calendar.h"
#include "values/kernel.h"

namespace kleene::engine::inline values {

// Where months must be compared with days, they have this many.
inline constexpr std::int64_t days_per_month = 30;

struct Interval {
  std::int32_t months = 0;
  std::int32_t days = 0;
  std::int64_t micros = 0;

  bool operator==(const Interval&) const = default;

  // The microseconds that it is equal to, and ordered by.
  Int128 length() const { return Int128{months * days_per_month + days} * micros_per_day + micros; }
};

constexpr Interval infinite_interval(int sign) {
  const auto limit =
      static_cast<std::int32_t>(sign > 0 ? integer_max(TypeId::int4) : integer_min(TypeId::int4));
  return {limit, limit, infinite_moment(sign)};
}

constexpr int infinite_sign(const Interval& interval) {
  return interval == infinite_interval(1) ? 1 : interval == infinite_interval(-1) ? -1 : 0;
}

template <>
struct Codec<Interval> {
  static Interval decode(const Heap& heap, Word word) {
    Interval interval;
    std::memcpy(&interval, heap.bytes(word).data(), sizeof interval);
    return interval;
  }
  static Word encode(Heap& heap, const Interval& interval) {
    return heap.intern({reinterpret_cast<const char*>(&interval), sizeof interval});
  }
};

// These raise 22008 for a result that does not fit, or that infinities leave undefined.
Interval checked_interval(Int128 months, Int128 days, Int128 micros);
// The sum of two terms with these infinite signs, which are not both 0.
Interval infinite_sum(int left_sign, int right_sign);
Interval negate_interval(Interval interval);
Interval add_intervals(Interval left, Interval right);
Interval subtract_intervals(Interval left, Interval right);
Interval multiply_interval(Interval interval, double factor);
Interval divide_interval(Interval interval, double divisor);
// Moves each 24 hours into a day.
Interval justify_hours(Interval interval);

// A number without a unit counts the last of `fields`, a mask of IntervalField.
Interval read_interval(std::string_view text, std::int32_t fields);
void write_interval(const Interval& interval, std::string& out);

}  // namespace kleene::engine::inline values
