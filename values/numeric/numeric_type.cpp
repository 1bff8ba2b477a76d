// The numeric type's text form, modifier and casts.
#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "values/arithmetic/float.h"
#include "values/builtins.h"
#include "values/compare.h"
#include "values/kernel.h"
#include "values/numeric/decimal.h"
#include "values/text/ascii.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {
namespace {

// Reads the commonest form, a few digits with at most a minus and a point, in one pass.
std::optional<Word> read_short_numeric(std::string_view text) {
  const bool negative = take_sign(text);
  if (text.empty() || text.size() > 17 || text == ".") return std::nullopt;
  std::int64_t digits = 0;
  int scale = -1;
  for (std::size_t i = 0; i < text.size(); ++i) {
    if (is_ascii_digit(text[i])) {
      digits = digits * 10 + (text[i] - '0');
    } else if (text[i] == '.' && scale < 0) {
      scale = static_cast<int>(text.size() - i - 1);
    } else {
      return std::nullopt;
    }
  }
  return numeric_word(negative ? -digits : digits, std::max(scale, 0));
}

// `digits` are values, as `take_digits` gives them.
BigInteger big_from_digits(std::string_view digits, int base) {
  constexpr std::size_t chunk_digits = 15;
  digits.remove_prefix(std::min(digits.find_first_not_of('\0'), digits.size()));
  if (digits.size() > 4 * max_whole_digits) throw_numeric_overflow();
  BigInteger value;
  for (std::size_t start = 0; start < digits.size(); start += chunk_digits) {
    std::uint64_t chunk = 0;
    std::uint64_t unit = 1;
    for (const char digit : digits.substr(start, chunk_digits)) {
      chunk = chunk * base + digit;
      unit *= base;
    }
    value *= unit;
    value += chunk;
  }
  return value;
}

std::optional<std::int64_t> take_exponent(std::string_view& text) {
  if (!text.starts_with('e') && !text.starts_with('E')) return 0;
  text.remove_prefix(1);
  const bool negative = take_sign(text);
  const std::string digits = take_digits(text);
  if (digits.empty()) return std::nullopt;
  std::int64_t exponent = 0;
  for (const char digit : digits) {
    exponent = exponent * 10 + digit;
    if (exponent > std::numeric_limits<int>::max() / 2) throw_numeric_overflow();
  }
  return negative ? -exponent : exponent;
}

struct WrittenDigits {
  std::string digits;  // Values, as `take_digits` gives them.
  std::int64_t scale = 0;
};

std::optional<WrittenDigits> read_written_digits(std::string_view text, int base) {
  std::string digits = take_digits(text, base);
  std::int64_t scale = 0;
  if (base == 10) {
    if (text.starts_with('.')) {
      text.remove_prefix(1);
      const std::string fraction = take_digits(text);
      digits += fraction;
      scale = std::ssize(fraction);
    }
    const std::optional<std::int64_t> exponent = take_exponent(text);
    if (!exponent) return std::nullopt;
    scale -= *exponent;
  }
  if (digits.empty() || !text.empty()) return std::nullopt;
  if (scale > max_numeric_scale) throw_numeric_overflow();
  return WrittenDigits{std::move(digits), scale};
}

std::optional<Decimal> read_unsigned_decimal(std::string_view text) {
  const int base = take_base_prefix(text);
  const std::optional<WrittenDigits> written = read_written_digits(text, base);
  if (!written) return std::nullopt;
  return Decimal{big_from_digits(written->digits, base), static_cast<int>(written->scale)};
}

// Puts the point among the digits from `start` on, with a digit before it.
void place_point(std::string& out, std::size_t start, std::size_t scale) {
  const std::size_t digits = out.size() - start;
  if (digits <= scale) out.insert(start, scale + 1 - digits, '0');
  if (scale > 0) out.insert(out.size() - scale, 1, '.');
}

void write_numeric_word(const Heap& heap, const Type& /*type*/, Word value, std::string& out) {
  write_numeric(heap, value, out);
}

Word parse_numeric_word(Heap& heap, const Type& /*type*/, std::string_view text) {
  return read_numeric(heap, text);
}

int compare_numeric_words(const Heap& heap, const Type& type, Word left, Word right) {
  const int order = compare_numerics(heap, left, right);
  if (order != 0 || !type.exact) return order;
  return three_way(scale_of_numeric(heap, left), scale_of_numeric(heap, right));
}

Word numeric_key(Heap& heap, const Type& /*type*/, Word value) { return trim_numeric(heap, value); }

bool has_at_most_whole_digits(const Heap& heap, Word value, int whole_digits) {
  if (is_special_numeric(value)) return value == numeric_nan;
  if (is_inline_numeric(value)) {
    const int digits = std::clamp(whole_digits + numeric_tag(value), 0, max_fixed_digits);
    return std::abs(numeric_payload(value)) < fixed_power_of_ten(digits);
  }
  const Decimal number = numeric_to_decimal(heap, value);
  return number.sign() == 0 || number.exponent() < whole_digits;
}

Word fit_numeric(Heap& heap, const Type& type, Word value, CastContext /*context*/) {
  const int precision = numeric_precision(type.modifier);
  const int scale = numeric_scale(type.modifier);
  const Word rounded = round_numeric(heap, value, scale);
  if (has_at_most_whole_digits(heap, rounded, precision - scale)) return rounded;
  const std::string bound = precision == scale ? "1" : fmt::format("10^{}", precision - scale);
  throw Error(sqlstate::numeric_value_out_of_range, "numeric field overflow")
      .with_detail(fmt::format("A field with precision {}, scale {} {}.", precision, scale,
                               is_special_numeric(value)
                                   ? "cannot hold an infinite value"
                                   : "must round to an absolute value less than " + bound));
}

Word cast_integer_to_numeric(Heap& heap, Word value) {
  const bool fits = value >= -max_inline_digits && value <= max_inline_digits;
  return fits ? numeric_word(value, 0) : numeric_from_integer(heap, value);
}

Word cast_numeric_to_integer(const Call& call, Word value) {
  return numeric_to_integer(call.context.heap, call.result.id, value);
}

Word cast_float_to_numeric(const Call& call, double value) {
  return numeric_from_float(call.context.heap, call.types[0]->id, value);
}

double cast_numeric_to_float(const Call& call, Word value) {
  return numeric_to_float(call.context.heap, call.result.id, value);
}

}  // namespace

Word read_numeric(Heap& heap, std::string_view text) {
  if (const std::optional<Word> value = read_short_numeric(text)) return *value;
  const std::string lower = ascii_lower(trim_spaces(text));
  if (lower == "nan") return numeric_nan;
  std::string_view rest = lower;
  const bool negative = take_sign(rest);
  if (rest == "inf" || rest == "infinity") {
    return negative ? numeric_minus_infinity : numeric_infinity;
  }
  const std::optional<Decimal> number = read_unsigned_decimal(rest);
  if (!number) throw invalid_text_form(TypeId::numeric, text);
  return numeric_from_decimal(heap, negative ? -*number : *number);
}

void write_numeric(const Heap& heap, Word value, std::string& out) {
  if (numeric_sign(heap, value) < 0) out += '-';
  if (is_special_numeric(value)) {
    out += value == numeric_nan ? "NaN" : "Infinity";
    return;
  }
  const std::size_t start = out.size();
  if (is_inline_numeric(value)) {
    write_integer(std::abs(numeric_payload(value)), out);
  } else {
    out += abs(numeric_to_decimal(heap, value).digits).str();
  }
  place_point(out, start, scale_of_numeric(heap, value));
}

std::string plain_numeric_text(std::string_view text) {
  const bool negative = take_sign(text);
  auto [digits, scale] = *read_written_digits(text, 10);
  digits.erase(0, digits.find_first_not_of('\0'));
  if (!digits.empty() && std::ssize(digits) - scale > max_whole_digits) throw_numeric_overflow();
  std::string plain = negative && !digits.empty() ? "-" : "";
  const std::size_t start = plain.size();
  for (const char digit : digits) plain += static_cast<char>('0' + digit);
  if (scale < 0 && !digits.empty()) plain.append(-scale, '0');
  place_point(plain, start, std::max<std::int64_t>(scale, 0));
  return plain;
}

Word numeric_to_integer(Heap& heap, TypeId id, Word value) {
  if (is_special_numeric(value)) {
    throw Error(sqlstate::feature_not_supported,
                fmt::format("cannot convert {} to {}", value == numeric_nan ? "NaN" : "infinity",
                            type_name(id)));
  }
  const std::optional<Fixed> whole = numeric_to_fixed(heap, round_numeric(heap, value, 0));
  if (!whole) throw_integer_out_of_range(id);
  return checked_integer(id, whole->digits);
}

double numeric_to_float(const Heap& heap, TypeId id, Word value) {
  // A quotient of two doubles that are exact is correctly rounded.
  constexpr int largest_exact_power = 22;
  if (id == TypeId::float8 && numeric_tag(value) <= largest_exact_power &&
      std::abs(numeric_payload(value)) >> std::numeric_limits<double>::digits == 0) {
    return static_cast<double>(numeric_payload(value)) /
           static_cast<double>(fixed_power_of_ten(numeric_tag(value)));
  }
  std::string text;
  write_numeric(heap, value, text);
  return read_float(id, text);
}

Word numeric_from_float(Heap& heap, TypeId id, double value) {
  const int digits = id == TypeId::float4 ? std::numeric_limits<float>::digits10
                                          : std::numeric_limits<double>::digits10;
  if (std::isnan(value)) return numeric_nan;
  return read_numeric(heap, fmt::format("{:.{}g}", value, digits));
}

void add_numeric_type(Registry& registry) {
  using enum TypeId;
  using enum CastContext;
  registry.type(numeric, {write_numeric_word, parse_numeric_word, compare_numeric_words,
                          numeric_key, fit_numeric});
  for (const TypeId id : {int2, int4, int8}) {
    registry.cast(id, numeric, implicit, kernel<cast_integer_to_numeric>, Failure::never);
    registry.cast(numeric, id, assignment, kernel<cast_numeric_to_integer>);
  }
  for (const TypeId id : {float4, float8}) {
    registry.cast(id, numeric, assignment, kernel<cast_float_to_numeric>, Failure::never);
    registry.cast(numeric, id, implicit, kernel<cast_numeric_to_float>, Failure::overflow);
  }
}

}  // namespace kleene::engine::inline values
