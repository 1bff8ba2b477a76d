#include "values/formatting/spelling.h"

#include <cstdlib>
#include <utility>

#include "values/text/ascii.h"

namespace kleene::engine::inline values {

std::string roman_numeral(std::int64_t number) {
  constexpr std::pair<int, std::string_view> symbols[] = {
      {1000, "M"}, {900, "CM"}, {500, "D"}, {400, "CD"}, {100, "C"}, {90, "XC"}, {50, "L"},
      {40, "XL"},  {10, "X"},   {9, "IX"},  {5, "V"},    {4, "IV"},  {1, "I"}};
  std::string numeral;
  for (const auto& [value, symbol] : symbols) {
    for (; number >= value; number -= value) numeral += symbol;
  }
  return numeral;
}

std::string_view ordinal_suffix(std::int64_t number) {
  const std::int64_t last_two = std::abs(number % 100);
  const std::int64_t last = last_two / 10 == 1 ? 0 : last_two % 10;
  return last == 1 ? "st" : last == 2 ? "nd" : last == 3 ? "rd" : "th";
}

std::string_view take_format_keyword(std::string_view& format, std::string_view keyword) {
  const std::string_view written = format.substr(0, keyword.size());
  if (written.empty() || (written[0] | 0x20) != (keyword[0] | 0x20) ||
      (written != keyword && written != ascii_lower(keyword))) {
    return {};
  }
  format.remove_prefix(written.size());
  return written;
}

std::string take_format_literal(std::string_view& format) {
  const auto take = [&] {
    const char c = format.front();
    format.remove_prefix(1);
    return c;
  };
  if (!format.starts_with('"')) {
    if (format.starts_with("\\\"")) take();
    return {take()};
  }
  take();
  std::string literal;
  while (!format.empty()) {
    const char c = take();
    if (c == '"') break;
    literal += c == '\\' && !format.empty() ? take() : c;
  }
  return literal;
}

}  // namespace kleene::engine::inline values
