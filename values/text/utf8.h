// Counting and stepping over the characters of UTF-8 text. A character starts at each byte that is
// not a continuation, so none of these fails on bytes that are not UTF-8.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

namespace kleene::engine::inline values {

inline bool starts_character(char byte) { return (byte & 0xC0) != 0x80; }

[[gnu::always_inline]] inline std::int64_t utf8_length(std::string_view text) {
  constexpr std::uint64_t each_byte = 0x0101'0101'0101'0101;
  const std::size_t size = text.size();
  if (size < 8) {
    if (size < 4) return std::ranges::count_if(text, starts_character);
    std::array<std::uint32_t, 2> ends{};
    std::memcpy(ends.data(), text.data(), 4);
    std::memcpy(&ends[1], text.data() + size - 4, 4);
    const bool is_ascii = ((ends[0] | ends[1]) & 0x8080'8080) == 0;
    return is_ascii ? std::ssize(text) : std::ranges::count_if(text, starts_character);
  }
  const auto continuations = [&](std::size_t offset, std::size_t skipped) {
    std::uint64_t bytes = 0;
    std::memcpy(&bytes, text.data() + offset, sizeof bytes);
    bytes >>= 8 * skipped;
    return (bytes >> 7 & ~bytes >> 6 & each_byte) * each_byte >> 56;
  };
  std::size_t length = size;
  std::size_t offset = 0;
  for (; offset + 8 < size; offset += 8) length -= continuations(offset, 0);
  return static_cast<std::int64_t>(length - continuations(size - 8, offset + 8 - size));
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

}  // namespace kleene::engine::inline values
