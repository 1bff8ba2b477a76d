#include "shell/script/words.h"

#include <algorithm>
#include <cctype>
#include <charconv>

#include "kleene/error.h"
#include "shell/script/tokens.h"

namespace kleene::shell {
namespace {

bool separates_words(unsigned char byte) { return std::isspace(byte) != 0; }

// The size of the quoted text, the variable or the byte that `text` starts with.
std::size_t word_part_size(std::string_view text) {
  if (const auto reference = VariableReference::read(text)) return reference->size;
  if (text[0] == '"') return std::min(text.find('"', 1), text.size() - 1) + 1;
  if (text[0] != '\'') return 1;
  for (std::size_t i = 1; i < text.size(); ++i) {
    if (text[i] == '\\' || text.substr(i).starts_with("''")) {
      ++i;
    } else if (text[i] == '\'') {
      return i + 1;
    }
  }
  return text.size();
}

std::string quoted_part_value(std::string_view part) {
  std::string value;
  for (part.remove_prefix(1); part != "'";) {
    if (part.size() < 2) throw Error("42601", "unterminated quoted string");
    const char byte = part[0];
    part.remove_prefix(byte == '\'' ? 2 : 1);
    value += byte == '\\' ? take_escape(part) : byte;
  }
  if (value.find('\0') != std::string::npos) {
    throw Error("22021", "an argument cannot hold a zero byte");
  }
  return value;
}

std::string word_value(std::string_view word, const Variables& variables) {
  std::string value;
  while (!word.empty()) {
    const std::string_view part = word.substr(0, word_part_size(word));
    word.remove_prefix(part.size());
    if (const auto reference = VariableReference::read(part)) {
      value += reference->expand(variables).value_or(std::string(part));
    } else if (part[0] == '\'') {
      value += quoted_part_value(part);
    } else {
      value += part;
    }
  }
  return value;
}

}  // namespace

std::string_view first_word(std::string_view text) {
  text.remove_prefix(std::ranges::find_if_not(text, separates_words) - text.begin());
  std::size_t size = 0;
  while (size < text.size() && !separates_words(text[size])) {
    size += word_part_size(text.substr(size));
  }
  return text.substr(0, size);
}

std::vector<std::string> split_words(std::string_view text, const Variables& variables) {
  std::vector<std::string> words;
  for (std::string_view word; !(word = first_word(text)).empty(); text = after(text, word)) {
    words.push_back(word_value(word, variables));
  }
  return words;
}

char take_escape(std::string_view& text) {
  const bool is_hex = text[0] == 'x';
  const std::string_view digits = is_hex ? text.substr(1, 2) : text.substr(0, 3);
  unsigned code = 0;
  const char* end =
      std::from_chars(digits.data(), digits.data() + digits.size(), code, is_hex ? 16 : 8).ptr;
  if (end != digits.data()) {
    text.remove_prefix(end - text.data());
    return static_cast<char>(code);
  }
  const char letter = text[0];
  text.remove_prefix(1);
  const std::size_t named = std::string_view("bfnrt").find(letter);
  return named == std::string_view::npos ? letter : "\b\f\n\r\t"[named];
}

}  // namespace kleene::shell
