#include "values/arithmetic/float.h"

#include <fmt/core.h>

#include <bit>
#include <charconv>
#include <limits>

#include "values/arithmetic/integer.h"
#include "values/builtins.h"
#include "values/compare.h"
#include "values/kernel.h"
#include "values/text/ascii.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {
namespace {

// The number d.ddd * 10^exponent.
struct Scientific {
  std::string digits;
  int exponent = 0;
};

Scientific split_scientific(std::string_view text) {
  const std::size_t e = text.find('e');
  Scientific number{std::string(text.substr(0, e))};
  std::erase(number.digits, '.');
  std::from_chars(text.begin() + e + (text[e + 1] == '+' ? 2 : 1), text.end(), number.exponent);
  return number;
}

// Whether `number` lies exactly between two floats that have `mantissa_bits` bits. It then is an
// odd number of one bit more, times a power of two.
bool lies_between_floats(const Scientific& number, int mantissa_bits) {
  const int zeros = number.exponent + 1 - static_cast<int>(number.digits.size());
  if (zeros <= 0) return false;
  const std::uint64_t digits = std::stoull(number.digits);
  UInt128 odd_part = digits >> std::countr_zero(digits);
  for (int i = 0; i < zeros && odd_part >> 64 == 0; ++i) odd_part *= 5;
  return odd_part >> mantissa_bits == 1;
}

// The fewest digits that are nearer to `value` than to any other float. The standard library also
// accepts a tie, where rounding to even would break it the right way; PostgreSQL does not.
template <typename Float>
Scientific shortest_digits(Float value) {
  constexpr auto format = std::chars_format::scientific;
  char text[32];
  char* end = std::to_chars(text, std::end(text), value, format).ptr;
  Scientific number = split_scientific({text, end});
  Float read_back = value;
  while (read_back != value || lies_between_floats(number, std::numeric_limits<Float>::digits)) {
    const auto decimals = static_cast<int>(number.digits.size());
    end = std::to_chars(text, std::end(text), value, format, decimals).ptr;
    std::from_chars(text, end, read_back);
    number = split_scientific({text, end});
  }
  return number;
}

template <typename Float>
void write_magnitude(Float value, std::string& out) {
  auto [digits, exponent] = shortest_digits(value);
  const bool fixed = exponent >= -4 && exponent < std::numeric_limits<Float>::digits10;
  if (fixed && exponent < 0) {
    out.append("0.").append(-exponent - 1, '0').append(digits);
    return;
  }
  const std::size_t whole_digits = fixed ? exponent + 1 : 1;
  if (digits.size() > whole_digits) {
    digits.insert(whole_digits, 1, '.');
  } else {
    digits.resize(whole_digits, '0');
  }
  out += digits;
  if (!fixed) out += fmt::format("e{:+03}", exponent);
}

template <typename Float>
double read_float_as(TypeId id, std::string_view text) {
  std::string_view rest = trim_spaces(text);
  const bool negative = take_sign(rest);
  const bool hex = rest.starts_with("0x") || rest.starts_with("0X");
  if (hex) rest.remove_prefix(2);
  Float value = 0;
  const auto [end, error] = std::from_chars(
      rest.begin(), rest.end(), value, hex ? std::chars_format::hex : std::chars_format::general);
  if (error == std::errc::result_out_of_range) {
    throw Error(sqlstate::numeric_value_out_of_range,
                fmt::format("\"{}\" is out of range for type {}", text, type_name(id)));
  }
  if (error != std::errc() || end != rest.end() || rest.starts_with('-')) {
    throw invalid_text_form(id, text);
  }
  return negative ? -value : value;
}

void write_float_word(const Heap& /*heap*/, const Type& type, Word value, std::string& out) {
  write_float(type.id, to_double(value), out);
}

Word parse_float_word(Heap& /*heap*/, const Type& type, std::string_view text) {
  return from_double(read_float(type.id, text));
}

int compare_float_words(const Heap& /*heap*/, const Type& type, Word left, Word right) {
  const int order = compare_floats(to_double(left), to_double(right));
  return order == 0 && type.exact ? three_way(left, right) : order;
}

Word float_key(Heap& /*heap*/, const Type& /*type*/, Word value) {
  return to_double(value) == 0 ? from_double(0) : value;
}

template <typename Float>
double integer_to_float(Word value) {
  return static_cast<Float>(value);
}

Word float_to_integer(const Call& call, double value) {
  if (!(std::abs(value) < 0x1p64)) throw_integer_out_of_range(call.result.id);
  return checked_integer(call.result.id, static_cast<Int128>(std::rint(value)));
}

double double_to_real(double value) {
  return checked_float(static_cast<float>(value), std::isinf(value), value == 0);
}

}  // namespace

void throw_float_overflow() {
  throw Error(sqlstate::numeric_value_out_of_range, "value out of range: overflow");
}

void throw_float_underflow() {
  throw Error(sqlstate::numeric_value_out_of_range, "value out of range: underflow");
}

double read_float(TypeId id, std::string_view text) {
  return id == TypeId::float4 ? read_float_as<float>(id, text) : read_float_as<double>(id, text);
}

void write_float(TypeId id, double value, std::string& out) {
  if (std::isnan(value)) {
    out += "NaN";
    return;
  }
  if (std::signbit(value)) out += '-';
  if (std::isinf(value)) {
    out += "Infinity";
  } else if (id == TypeId::float4) {
    write_magnitude(static_cast<float>(std::abs(value)), out);
  } else {
    write_magnitude(std::abs(value), out);
  }
}

void add_float_types(Registry& registry) {
  using enum TypeId;
  using enum CastContext;
  for (const TypeId id : {float4, float8}) {
    registry.type(id, {write_float_word, parse_float_word, compare_float_words, float_key});
  }
  for (const TypeId integer : {int2, int4, int8}) {
    registry.cast(integer, float4, implicit, kernel<integer_to_float<float>>, Failure::never);
    registry.cast(integer, float8, implicit, kernel<integer_to_float<double>>, Failure::never);
    registry.cast(float4, integer, assignment, kernel<float_to_integer>);
    registry.cast(float8, integer, assignment, kernel<float_to_integer>);
  }
  registry.cast(float4, float8, implicit, nullptr);
  registry.cast(float8, float4, assignment, kernel<double_to_real>);
}

}  // namespace kleene::engine::inline values
