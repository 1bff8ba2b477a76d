#include "storage/formats/arrow/decimal256.h"

#include <algorithm>

#include "values/arithmetic/integer.h"

namespace kleene::engine::inline storage::arrow {
namespace {

void multiply_and_add(Int256& value, std::uint64_t factor, std::uint64_t addend) {
  UInt128 carry = addend;
  for (std::uint64_t& part : value) {
    carry += UInt128{part} * factor;
    part = static_cast<std::uint64_t>(carry);
    carry >>= 64;
  }
}

// Returns the remainder.
int divide_by_ten(Int256& value) {
  UInt128 rest = 0;
  for (std::size_t part = value.size(); part-- > 0;) {
    rest = rest << 64 | value[part];
    value[part] = static_cast<std::uint64_t>(rest / 10);
    rest %= 10;
  }
  return static_cast<int>(rest);
}

void negate(Int256& value) {
  for (std::uint64_t& part : value) part = ~part;
  multiply_and_add(value, 1, 1);
}

}  // namespace

std::string integer_text(Int256 value) {
  const bool is_negative = value.back() >> 63 != 0;
  if (is_negative) negate(value);
  std::string text;
  do {
    text += static_cast<char>('0' + divide_by_ten(value));
  } while (value != Int256{});
  if (is_negative) text += '-';
  std::ranges::reverse(text);
  return text;
}

Int256 scaled_digits(std::string_view number, int scale) {
  Int256 value{};
  for (const char digit : number) {
    if (digit >= '0') multiply_and_add(value, 10, digit - '0');
  }
  const std::size_t point = number.find('.');
  if (point != std::string_view::npos) scale -= static_cast<int>(number.size() - point - 1);
  for (; scale > 0; --scale) multiply_and_add(value, 10, 0);
  if (number.starts_with('-')) negate(value);
  return value;
}

}  // namespace kleene::engine::inline storage::arrow
