#include "storage/formats/arrow/scalars.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "storage/formats/arrow/decimal256.h"
#include "values/datetime/interval.h"
#include "values/numeric/numeric.h"
#include "values/text_form.h"
#include "values/vectorised.h"

namespace kleene::engine::inline storage::arrow {
namespace {

double from_half(std::uint16_t bits) {
  const int exponent = bits >> 10 & 31;
  const int fraction = bits & 1023;
  double magnitude = std::ldexp(exponent == 0 ? 2 * fraction : 1024 + fraction, exponent - 25);
  if (exponent == 31) {
    magnitude = fraction == 0 ? std::numeric_limits<double>::infinity() : std::nan("");
  }
  return bits >> 15 != 0 ? -magnitude : magnitude;
}

double float_at(const void* values, std::int64_t width, std::int64_t place) {
  if (width == 8) return element_at<double>(values, place);
  if (width == 4) return element_at<float>(values, place);
  return from_half(element_at<std::uint16_t>(values, place));
}

Int256 digits_at(const void* values, std::int64_t width, std::int64_t place) {
  if (width == 32) return element_at<Int256>(values, place);
  const Int128 value =
      width == 16 ? element_at<Int128>(values, place) : signed_at(values, width, place);
  const std::uint64_t sign = value < 0 ? ~std::uint64_t{0} : 0;
  return {static_cast<std::uint64_t>(value), static_cast<std::uint64_t>(value >> 64), sign, sign};
}

Word decimal_word(Heap& heap, const SourceType& source, const Int256& digits) {
  const auto low = static_cast<Int128>(UInt128{digits[1]} << 64 | digits[0]);
  const Int128 bound =
      fixed_power_of_ten(std::min(numeric_precision(source.type.modifier), max_fixed_digits));
  const std::uint64_t sign = low < 0 ? ~std::uint64_t{0} : 0;
  if (digits[2] == sign && digits[3] == sign && low > -bound && low < bound && source.scale >= 0) {
    return numeric_from_fixed(heap, {low, source.scale});
  }
  return parse_value(heap, source.type, fmt::format("{}e{}", integer_text(digits), -source.scale));
}

Int128 whole_micros(std::int64_t ticks, std::int64_t per_second) {
  if (per_second <= micros_per_second) return Int128{ticks} * (micros_per_second / per_second);
  if (ticks % 1000 == 0) return ticks / 1000;
  throw Error(sqlstate::datetime_field_overflow,
              fmt::format("{} nanoseconds is not a whole number of microseconds", ticks))
      .with_hint("Kleene keeps microseconds. Round the column first, or cast it to an integer.");
}

Word interval_word(Heap& heap, Int128 months, Int128 days, Int128 micros) {
  return Codec<Interval>::encode(heap, checked_interval(months, days, micros));
}

Word ticks_word(Heap& heap, TypeId type, Int128 micros) {
  switch (type) {
    case TypeId::date:
      if (micros % micros_per_day != 0) throw malformed("a date is not a whole number of days");
      return checked_date(micros / micros_per_day + unix_epoch_date);
    case TypeId::time:
      if (micros < 0 || micros > micros_per_day) throw datetime_out_of_range("time");
      return static_cast<Word>(micros);
    case TypeId::interval:
      return interval_word(heap, 0, 0, micros);
    default:
      return checked_timestamp(micros + unix_epoch_timestamp);
  }
}

// Months alone; days and milliseconds; or months, days and nanoseconds.
Word interval_at(Heap& heap, const void* values, std::int64_t width, std::int64_t place) {
  const auto part = [&](int index) {
    return element_at<std::int32_t>(values, place * (width / 4) + index);
  };
  if (width == 4) return interval_word(heap, part(0), 0, 0);
  if (width == 8) return interval_word(heap, 0, part(0), whole_micros(part(1), 1000));
  const auto nanos = element_at<std::int64_t>(values, 2 * place + 1);
  return interval_word(heap, part(0), part(1), whole_micros(nanos, 1000 * micros_per_second));
}

KLEENE_VECTORISED void widen_run(const void* values, std::int64_t first, std::span<Word> out) {
  for (Word& word : out) word = element_at<std::int32_t>(values, first++);
}

// Returns whether one of them is the word for NULL.
KLEENE_VECTORISED bool copy_run(const void* values, std::int64_t first, std::span<Word> out) {
  std::size_t reserved = 0;
  for (Word& word : out) {
    word = element_at<Word>(values, first++);
    reserved += word == null_word ? 1 : 0;
  }
  return reserved != 0;
}

}  // namespace

void decode_scalars(Heap& heap, const SourceType& source, const void* values, Places places,
                    Word* out) {
  const std::int64_t width = source.width;
  const auto each = [&](const auto& word_at) { std::ranges::transform(places, out, word_at); };
  switch (source.layout) {
    case Layout::boolean:
      return each([&](std::int64_t place) { return bit_at(values, place) ? 1 : 0; });
    case Layout::signed_integer:
      return each([&](std::int64_t place) { return from_int64(signed_at(values, width, place)); });
    case Layout::unsigned_integer:
      return each([&](std::int64_t place) {
        const std::uint64_t value = unsigned_at(values, width, place);
        return width == 8 ? numeric_from_integer(heap, value) : static_cast<Word>(value);
      });
    case Layout::floating_point:
      return each([&](std::int64_t place) { return from_double(float_at(values, width, place)); });
    case Layout::decimal:
      return each([&](std::int64_t place) {
        return decimal_word(heap, source, digits_at(values, width, place));
      });
    case Layout::days:
      return each([&](std::int64_t place) {
        return checked_date(signed_at(values, width, place) + unix_epoch_date);
      });
    case Layout::ticks:
      return each([&](std::int64_t place) {
        const std::int64_t ticks = signed_at(values, width, place);
        return ticks_word(heap, source.type.id, whole_micros(ticks, source.ticks_per_second));
      });
    default:
      return each([&](std::int64_t place) { return interval_at(heap, values, width, place); });
  }
}

bool decode_number_run(const SourceType& source, const void* values, std::int64_t first,
                       std::span<Word> out) {
  if (source.layout == Layout::signed_integer && source.width == 4) {
    widen_run(values, first, out);
  } else if (source.layout == Layout::signed_integer && source.width == 8) {
    if (copy_run(values, first, out)) throw_reserved_integer();
  } else if (source.layout == Layout::floating_point && source.width == 8) {
    for (Word& word : out) word = from_double(element_at<double>(values, first++));
  } else {
    return false;
  }
  return true;
}

}  // namespace kleene::engine::inline storage::arrow
