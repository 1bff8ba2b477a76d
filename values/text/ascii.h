// The classes and cases of ASCII characters. Other bytes are left alone, whatever the locale.
#pragma once

#include <string>
#include <string_view>

namespace kleene::engine::inline values {

constexpr bool is_ascii_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_ascii_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

constexpr char ascii_lower(char c) {
  return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
}

// 16 for a character that is not a hexadecimal digit.
constexpr int digit_value(char c) {
  if (is_ascii_digit(c)) return c - '0';
  const char lower = ascii_lower(c);
  return lower >= 'a' && lower <= 'f' ? lower - 'a' + 10 : 16;
}

inline bool is_ascii(std::string_view text) {
  char bits = 0;
  for (const char c : text) bits = static_cast<char>(bits | c);
  return (bits & 0x80) == 0;
}

std::string ascii_lower(std::string_view text);
std::string ascii_upper(std::string_view text);

// `text` without the white space at its ends.
std::string_view trim_spaces(std::string_view text);

}  // namespace kleene::engine::inline values
