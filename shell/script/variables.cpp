#include "shell/script/variables.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>
#include <optional>

#include "kleene/error.h"
#include "kleene/script.h"

namespace kleene::shell {
namespace {

bool is_name_byte(unsigned char byte) {
  return std::isalnum(byte) != 0 || byte == '_' || byte > 127;
}

struct Reference {
  std::size_t size = 0;  // With the colon and any quotes.
  std::string_view name;
  char quote = 0;
};

// Reads the reference that `text`, which starts with a colon, starts with.
std::optional<Reference> read_reference(std::string_view text) {
  const char quote = text.starts_with(":'") || text.starts_with(":\"") ? text[1] : '\0';
  const std::string_view rest = text.substr(quote == 0 ? 1 : 2);
  const std::string_view name(rest.begin(), std::ranges::find_if_not(rest, is_name_byte));
  if (name.empty()) return std::nullopt;
  if (quote == 0) return Reference{name.size() + 1, name};
  if (!rest.substr(name.size()).starts_with(quote)) return std::nullopt;
  return Reference{name.size() + 3, name, quote};
}

std::optional<std::string> expand(const Reference& reference, const Variables& variables) {
  const auto found = variables.find(reference.name);
  if (found == variables.end()) return std::nullopt;
  if (reference.quote == 0) return found->second;
  return reference.quote == '"' ? quote_name(found->second) : quote_literal(found->second);
}

// Appends the value of the 'quoted' text at the start of `text` to `word`, and returns its size.
std::size_t read_quoted_word(std::string_view text, std::string& word) {
  for (std::size_t i = 1; i < text.size(); ++i) {
    if (text[i] == '\\' && i + 1 < text.size()) {
      const char escaped = text[++i];
      word += escaped == 'n' ? '\n' : escaped == 't' ? '\t' : escaped;
    } else if (text[i] != '\'') {
      word += text[i];
    } else if (text.substr(i).starts_with("''")) {
      word += text[++i];
    } else {
      return i + 1;
    }
  }
  throw Error("42601", "unterminated quoted string");
}

// Appends the next part of a word to `word`, and returns its size in `text`.
std::size_t read_word_part(std::string_view text, const Variables& variables, std::string& word) {
  if (text[0] == '\'') return read_quoted_word(text, word);
  if (const auto reference = text[0] == ':' ? read_reference(text) : std::nullopt) {
    word += expand(*reference, variables).value_or(std::string(text.substr(0, reference->size)));
    return reference->size;
  }
  const std::size_t size = text[0] == '"' ? std::min(text.find('"', 1), text.size() - 1) + 1 : 1;
  word += text.substr(0, size);
  return size;
}

}  // namespace

bool is_variable_name(std::string_view name) {
  return !name.empty() && std::ranges::all_of(name, is_name_byte);
}

Substitution::Substitution(std::string_view sql, const Variables& variables) : original_(sql) {
  if (variables.empty() || sql.find(':') == std::string_view::npos) return;
  std::size_t copied = 0;
  std::size_t next = 0;
  for (std::string_view token; !(token = first_token(sql.substr(next))).empty();) {
    const std::size_t start = token.data() - sql.data();
    next = start + token.size();
    const auto reference = token == ":" ? read_reference(sql.substr(start)) : std::nullopt;
    if (!reference) continue;
    std::optional<std::string> value = expand(*reference, variables);
    if (!value) continue;
    // The spaces keep a neighbour, such as a prefix E, from changing how the quotes are read.
    if (reference->quote != 0) value = fmt::format(" {} ", *value);
    text_ += sql.substr(copied, start - copied);
    copied = next = start + reference->size;
    edits_.push_back({text_.size(), text_.size() + value->size(), start, next});
    text_ += *value;
  }
  if (!edits_.empty()) text_ += sql.substr(copied);
}

std::size_t Substitution::original_offset(std::size_t offset) const {
  const auto after = std::ranges::upper_bound(edits_, offset, {}, &Edit::start);
  if (after == edits_.begin()) return offset;
  const Edit& edit = after[-1];
  return offset < edit.end ? edit.original_start : edit.original_end + (offset - edit.end);
}

std::vector<std::string> split_words(std::string_view text, const Variables& variables) {
  std::vector<std::string> words;
  for (bool in_word = false; !text.empty();) {
    if (std::isspace(static_cast<unsigned char>(text[0])) != 0) {
      in_word = false;
      text.remove_prefix(1);
      continue;
    }
    if (!std::exchange(in_word, true)) words.emplace_back();
    text.remove_prefix(read_word_part(text, variables, words.back()));
  }
  return words;
}

}  // namespace kleene::shell
