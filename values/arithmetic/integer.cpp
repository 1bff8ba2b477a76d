#include "values/arithmetic/integer.h"

#include <fmt/core.h>

#include <charconv>

#include "values/builtins.h"
#include "values/compare.h"
#include "values/kernel.h"
#include "values/text/ascii.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {
namespace {

// Reads any spelling of an integer. One that is too large for 64 bits stays so.
Int128 read_any_integer(const Type& type, std::string_view text) {
  std::string_view rest = trim_spaces(text);
  const bool negative = take_sign(rest);
  const int base = take_base_prefix(rest);
  const std::string digits = take_digits(rest, base);
  Int128 value = 0;
  for (const char digit : digits) {
    if (value >> 64 == 0) value = value * base + digit;
  }
  if (digits.empty() || !rest.empty()) throw invalid_text_form(type, text);
  return negative ? -value : value;
}

Word parse_integer(Heap& /*heap*/, const Type& type, std::string_view text) {
  std::int64_t plain = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), plain);
  const Int128 value =
      error == std::errc() && end == text.end() ? plain : read_any_integer(type, text);
  const bool is_unsigned = type.id == TypeId::uint8;
  const Int128 least = is_unsigned ? 0 : integer_min(type.id);
  const Int128 most = is_unsigned ? (Int128{1} << 64) - 1 : integer_max(type.id);
  if (value < least || value > most) {
    throw Error(sqlstate::numeric_value_out_of_range,
                fmt::format("value \"{}\" is out of range for type {}", text, type_name(type)));
  }
  return from_int64(static_cast<Word>(value));
}

void write_signed(const Heap& /*heap*/, const Type& /*type*/, Word value, std::string& out) {
  write_integer(value, out);
}

void write_unsigned(const Heap& /*heap*/, const Type& /*type*/, Word value, std::string& out) {
  out += std::to_string(static_cast<std::uint64_t>(value));
}

int compare_unsigned(const Heap& /*heap*/, const Type& /*type*/, Word left, Word right) {
  return three_way(static_cast<std::uint64_t>(left), static_cast<std::uint64_t>(right));
}

Word narrow_integer(const Call& call, Word value) { return checked_integer(call.result.id, value); }

}  // namespace

void throw_integer_out_of_range(TypeId id) {
  throw Error(sqlstate::numeric_value_out_of_range, type_name(id) + " out of range");
}

void throw_division_by_zero() { throw Error(sqlstate::division_by_zero, "division by zero"); }

void throw_zero_step() {
  throw Error(sqlstate::invalid_parameter_value, "step size cannot equal zero");
}

bool take_sign(std::string_view& text) {
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  return negative;
}

int take_base_prefix(std::string_view& text) {
  if (text.size() < 2 || text[0] != '0') return 10;
  const int letter = text[1] | 0x20;
  const int base = letter == 'x' ? 16 : letter == 'o' ? 8 : letter == 'b' ? 2 : 10;
  if (base != 10) text.remove_prefix(text.substr(2).starts_with('_') ? 3 : 2);
  return base;
}

std::string take_digits(std::string_view& text, int base) {
  std::string digits;
  while (true) {
    const std::size_t next = !digits.empty() && text.starts_with('_') ? 1 : 0;
    if (next >= text.size() || digit_value(text[next]) >= base) return digits;
    digits += static_cast<char>(digit_value(text[next]));
    text.remove_prefix(next + 1);
  }
}

void write_integer(std::int64_t value, std::string& out) {
  char digits[20];
  out.append(digits, std::to_chars(std::begin(digits), std::end(digits), value).ptr);
}

void add_integer_types(Registry& registry) {
  using enum TypeId;
  for (const TypeId from : {int2, int4, int8}) {
    registry.type(from, {write_signed, parse_integer});
    for (const TypeId to : {int2, int4, int8}) {
      if (from < to) registry.cast(from, to, CastContext::implicit, nullptr);
      if (from > to) registry.cast(from, to, CastContext::assignment, kernel<narrow_integer>);
    }
  }
  registry.type(uint8, {write_unsigned, parse_integer, compare_unsigned});
}

}  // namespace kleene::engine::inline values
