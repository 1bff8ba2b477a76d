#include "values/text/utf8.h"

#include <utf8proc.h>

namespace kleene::engine::inline values {

std::size_t utf8_offset(std::string_view text, std::int64_t characters) {
  if (characters >= std::ssize(text)) return text.size();
  if (characters <= 0) return 0;
  // If the first bytes are a character each, and another starts after them, that is the answer.
  if (characters <= 16 && utf8_length(text.substr(0, characters + 1)) > characters)
    return characters;
  // Whole blocks are counted, which vectorises, while they cannot hold the character.
  constexpr std::int64_t block = 64;
  std::size_t offset = 0;
  for (; characters >= block && offset + block <= text.size(); offset += block) {
    characters -= utf8_length(text.substr(offset, block));
  }
  for (; characters >= 8 && offset + 8 <= text.size(); offset += 8) {
    characters -= utf8_length(text.substr(offset, 8));
  }
  for (; offset < text.size(); ++offset) {
    if (starts_character(text[offset]) && characters-- <= 0) break;
  }
  return offset;
}

std::int32_t first_code_point(std::string_view text) {
  const auto* bytes = reinterpret_cast<const utf8proc_uint8_t*>(text.data());
  utf8proc_int32_t code_point = 0;
  return utf8proc_iterate(bytes, std::ssize(text), &code_point) > 0 ? code_point : 0;
}

void append_utf8(std::int32_t code_point, std::string& out) {
  utf8proc_uint8_t bytes[4];
  out.append(bytes, bytes + utf8proc_encode_char(code_point, bytes));
}

}  // namespace kleene::engine::inline values
