#include "values/functors/number_text.h"

#include <array>
#include <charconv>
#include <cstdint>
#include <limits>

#include "values/functors/wrapping.h"

namespace kleene::engine::inline values {
namespace {

template <typename Number, typename... Base>
std::optional<Number> take_magnitude(std::string_view& text, Base... base) {
  Number value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value, base...);
  if (error != std::errc() || text.starts_with('-')) return std::nullopt;
  text.remove_prefix(end - text.data());
  return value;
}

int take_base(std::string_view& text) {
  const bool hexadecimal = text.starts_with("0x") || text.starts_with("0X");
  if (!hexadecimal && !text.starts_with("0b")) return 10;
  text.remove_prefix(2);
  return hexadecimal ? 16 : 2;
}

}  // namespace

std::string_view datalog_type_name(TypeId type) {
  switch (type) {
    case TypeId::int8:
      return "number";
    case TypeId::uint8:
      return "unsigned";
    case TypeId::float8:
      return "float";
    case TypeId::text:
      return "symbol";
    default:
      return "record";
  }
}

std::optional<Word> take_number(TypeId type, std::string_view& text) {
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  const int base = take_base(text);
  if (type == TypeId::float8 && base == 10) {
    const auto value = take_magnitude<double>(text);
    return value ? std::optional(from_double(negative ? -*value : *value)) : std::nullopt;
  }
  const auto magnitude = take_magnitude<std::uint64_t>(text, base);
  if (!magnitude) return std::nullopt;
  if (type == TypeId::float8) {
    return from_double(static_cast<double>(*magnitude) * (negative ? -1 : 1));
  }
  if (type == TypeId::uint8) {
    if (negative) return std::nullopt;
    if (text.starts_with('u')) text.remove_prefix(1);
  } else if (*magnitude > wrapping::bits(std::numeric_limits<Word>::max()) + (negative ? 1 : 0)) {
    return std::nullopt;
  }
  const auto word = static_cast<Word>(*magnitude);
  const Word value = negative ? wrapping::negate(word) : word;
  return value == null_word ? std::nullopt : std::optional(value);
}

std::optional<Word> read_number(TypeId type, std::string_view text) {
  const std::optional<Word> value = take_number(type, text);
  return text.empty() ? value : std::nullopt;
}

void write_datalog_float(double value, std::string& out) {
  std::array<char, 32> digits;
  const auto written =
      std::to_chars(digits.begin(), digits.end(), value, std::chars_format::general,
                    std::numeric_limits<double>::max_digits10);
  out.append(digits.data(), written.ptr);
}

}  // namespace kleene::engine::inline values
