// Splits text into tokens, for the preprocessor and the parser alike. It reports no faults: one in
// text that a conditional skips is no fault.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "datalog/frontend/syntax/sources.h"

namespace kleene::engine::inline datalog::frontend {

enum class TokenKind : std::uint8_t {
  end,
  name,
  number,
  string,  // Its text has the quotes and the escapes.
  symbol,  // Punctuation, or a character that has no meaning.
  open_string,
  open_comment,
};

struct Token {
  std::string_view text;
  Position position;
  TokenKind kind = TokenKind::end;
  bool after_space = false;
  bool starts_line = false;
  bool unexpandable = false;  // It was met inside the expansion of the macro that it names.

  bool is(std::string_view spelling) const { return text == spelling; }
};

class Lexer {
 public:
  Lexer(std::string_view text, std::uint32_t file) : text_(text), file_(file) { take(); }

  const Token& peek() const { return next_; }
  Token take();
  // The tokens up to the start of the next line.
  std::vector<Token> take_line();

 private:
  char at(std::size_t offset) const { return offset < text_.size() ? text_[offset] : '\0'; }
  void skip_space(Token& token);
  TokenKind scan();
  TokenKind scan_string();
  void scan_number();

  std::string_view text_;
  std::uint32_t file_;
  std::size_t offset_ = 0;
  Token next_;
};

// The bytes that a string token stands for, and the reverse.
std::string string_value(std::string_view token_text);
std::string string_token(std::string_view value);

// Text that gives the same tokens, with the line breaks and spaces that they had.
std::string spelling_of(const std::vector<Token>& tokens);

}  // namespace kleene::engine::inline datalog::frontend
