// Counting and stepping over the characters of UTF-8 text. A character starts at each byte that is
// not a continuation, so none of these fails on bytes that are not UTF-8.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace kleene::engine {

inline bool starts_character(char byte) { return (byte & 0xC0) != 0x80; }

inline std::int64_t utf8_length(std::string_view text) {
  return std::ranges::count_if(text, starts_character);
}

// Where the character after the one at `offset` starts.
inline std::size_t utf8_next(std::string_view text, std::size_t offset) {
  ++offset;
  while (offset < text.size() && !starts_character(text[offset])) ++offset;
  return offset;
}

// Removes the first character of `text` and returns it; nothing if `text` is empty.
inline std::string_view take_character(std::string_view& text) {
  const std::string_view character = text.substr(0, utf8_next(text, 0));
  text.remove_prefix(character.size());
  return character;
}

// The bytes that the first `characters` take: all of them if there are fewer, none if negative.
std::size_t utf8_offset(std::string_view text, std::int64_t characters);

// Zero if `text` does not start with a valid character.
std::int32_t first_code_point(std::string_view text);

// Appends a code point, which must be valid.
void append_utf8(std::int32_t code_point, std::string& out);

}  // namespace kleene::engine
