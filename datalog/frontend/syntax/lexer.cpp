#include "datalog/frontend/syntax/lexer.h"

#include <algorithm>
#include <array>
#include <utility>

#include "values/running_call.h"
#include "values/text/ascii.h"
#include "values/text/utf8.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

constexpr auto long_symbols = std::to_array<std::string_view>(
    {"...", ":-", "<:", "<=", ">=", "!=", "##", "==", "&&", "||", "<<", ">>"});
constexpr std::string_view escape_letters = "abfnrtv\"'\\";
constexpr std::string_view escaped_bytes = "\a\b\f\n\r\t\v\"'\\";

bool is_name_character(char c) {
  return is_ascii_digit(c) || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' ||
         c == '?';
}

}  // namespace

Token Lexer::take() {
  Token token{.starts_line = offset_ == 0};
  skip_space(token);
  const std::size_t start = offset_;
  token.position = {file_, static_cast<std::uint32_t>(start)};
  token.kind = scan();
  token.text = text_.substr(start, offset_ - start);
  count_work(32 + token.text.size());
  return std::exchange(next_, token);
}

std::vector<Token> Lexer::take_line() {
  std::vector<Token> line;
  while (next_.kind != TokenKind::end && !next_.starts_line) line.push_back(take());
  return line;
}

void Lexer::skip_space(Token& token) {
  while (offset_ < text_.size()) {
    const std::string_view rest = text_.substr(offset_);
    if (is_ascii_space(rest[0])) {
      token.starts_line |= rest[0] == '\n';
      ++offset_;
    } else if (rest.starts_with("\\\n") || rest.starts_with("\\\r\n")) {
      offset_ += rest.find('\n') + 1;
    } else if (rest.starts_with("//")) {
      offset_ += std::min(rest.find('\n'), rest.size());
    } else if (rest.starts_with("/*") && rest.find("*/", 2) != std::string_view::npos) {
      offset_ += rest.find("*/", 2) + 2;
    } else {
      return;
    }
    token.after_space = true;
  }
}

TokenKind Lexer::scan() {
  const std::string_view rest = text_.substr(offset_);
  if (rest.empty()) return TokenKind::end;
  if (rest[0] == '"') return scan_string();
  if (is_ascii_digit(rest[0])) {
    scan_number();
    return TokenKind::number;
  }
  if (is_name_character(rest[0])) {
    while (is_name_character(at(offset_))) ++offset_;
    return TokenKind::name;
  }
  if (rest.starts_with("/*")) {
    offset_ = text_.size();
    return TokenKind::open_comment;
  }
  const auto* symbol = std::ranges::find_if(
      long_symbols, [&](std::string_view spelling) { return rest.starts_with(spelling); });
  offset_ += symbol == long_symbols.end() ? 1 : symbol->size();
  while (!starts_character(at(offset_))) ++offset_;
  return TokenKind::symbol;
}

TokenKind Lexer::scan_string() {
  for (++offset_; offset_ < text_.size() && text_[offset_] != '\n'; ++offset_) {
    if (text_[offset_] == '"') {
      ++offset_;
      return TokenKind::string;
    }
    if (text_[offset_] == '\\' && offset_ + 1 < text_.size()) ++offset_;
  }
  return TokenKind::open_string;
}

// A dot belongs to a number only before a digit, so "x = 1." ends a rule. The parser judges the
// letters.
void Lexer::scan_number() {
  const bool hexadecimal = at(offset_ + 1) == 'x';
  for (;; ++offset_) {
    const char c = at(offset_);
    if (is_name_character(c) && c != '?') continue;
    const bool signs_exponent =
        (c == '-' || c == '+') && !hexadecimal && (at(offset_ - 1) | 0x20) == 'e';
    if (!(c == '.' || signs_exponent) || !is_ascii_digit(at(offset_ + 1))) return;
  }
}

std::string string_value(std::string_view token_text) {
  std::string value;
  for (std::size_t i = 1; i + 1 < token_text.size(); ++i) {
    const bool escapes = token_text[i] == '\\';
    const std::size_t letter = escapes ? escape_letters.find(token_text[i + 1]) : std::string::npos;
    if (letter != std::string::npos) {
      value += escaped_bytes[letter];
      ++i;
    } else if (escapes && token_text[i + 1] == '\n') {
      ++i;
    } else {
      value += token_text[i];
    }
  }
  return value;
}

std::string string_token(std::string_view value) {
  std::string text = "\"";
  for (const char byte : value) {
    const std::size_t escape = escaped_bytes.find(byte);
    if (escape != std::string::npos) text += '\\';
    text += escape == std::string::npos ? byte : escape_letters[escape];
  }
  return text + '"';
}

std::string spelling_of(const std::vector<Token>& tokens) {
  std::string text;
  bool after_word = false;
  for (const Token& token : tokens) {
    const bool is_word = token.kind == TokenKind::name || token.kind == TokenKind::number;
    if (!text.empty() && (token.after_space || token.starts_line || (is_word && after_word))) {
      text += token.starts_line ? '\n' : ' ';
    }
    text += token.text;
    after_word = is_word;
  }
  return text;
}

}  // namespace kleene::engine::inline datalog::frontend
