// Reads the text fields that need no unquoting, unescaping or trimming, eight bytes at a time.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "storage/formats/dialect.h"

namespace kleene::engine::inline storage {

class PlainText {
 public:
  // The delimiter must be one byte.
  explicit PlainText(const Dialect& dialect)
      : dialect_(dialect),
        delimiters_(repeated(dialect.delimiter[0])),
        specials_(repeated(special_byte(dialect))),
        comment_(dialect.comment.empty() ? ' ' : dialect.comment[0]) {}

  // Reads up to the first byte that may mean something, and returns its place; null if the text so
  // far may not stand for itself. A line feed must follow somewhere, and seven more readable bytes.
  const char* read(const char* start, std::string_view& text) const {
    const char* end = start;
    std::uint64_t stops = 0;
    for (; (stops = stops_at(end)) == 0; end += sizeof stops) {
    }
    end += std::countr_zero(stops) / 8;
    text = {start, end};
    const bool is_plain = end != start && *start != ' ' && *start != comment_ && end[-1] != ' ' &&
                          text != dialect_.null;
    return is_plain ? end : nullptr;
  }

 private:
  static constexpr std::uint64_t repeated(char byte) {
    return static_cast<unsigned char>(byte) * 0x0101'0101'0101'0101ULL;
  }

  static char special_byte(const Dialect& dialect) {
    if (dialect.syntax == Syntax::escaped) return '\\';
    if (dialect.syntax == Syntax::quoted) return dialect.quote;
    if (dialect.syntax == Syntax::blanks) return ' ';
    return dialect.delimiter == "," ? '[' : '\n';
  }

  // The lowest bit set is in the first control character, delimiter or special byte.
  std::uint64_t stops_at(const char* place) const {
    std::uint64_t bytes = 0;
    std::memcpy(&bytes, place, sizeof bytes);
    const auto below = [](std::uint64_t some, char bound) {
      return (some - repeated(bound)) & ~some;
    };
    return (below(bytes, ' ') | below(bytes ^ delimiters_, 1) | below(bytes ^ specials_, 1)) &
           repeated('\x80');
  }

  const Dialect& dialect_;
  std::uint64_t delimiters_;
  std::uint64_t specials_;
  char comment_;
};

}  // namespace kleene::engine::inline storage
