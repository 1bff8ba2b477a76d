// The parser's place in the tokens.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include "datalog/frontend/syntax/diagnostics.h"
#include "datalog/frontend/syntax/lexer.h"
#include "datalog/frontend/syntax/tree.h"

namespace kleene::engine::inline datalog::frontend {

// Thrown once a syntax error is recorded. The parser goes on at the next statement.
struct SyntaxFault {};

class Cursor {
 public:
  // `tokens` ends with an `end` token.
  Cursor(const std::vector<Token>& tokens, Diagnostics& diagnostics);

  Diagnostics& diagnostics() const { return diagnostics_; }

  const Token& peek(std::size_t ahead = 0) const;
  const Token& take();
  bool at_end() const { return peek().kind == TokenKind::end; }
  bool accept(std::string_view spelling);
  void expect(std::string_view spelling);

  // Whether a dot and a word such as "decl" come next.
  bool at_directive() const;

  // `what` completes "expected ...".
  Name name(std::string_view what);
  Name qualified_name(std::string_view what);

  // For the bracket `ahead` tokens on: the token after the one that closes it, and whether a comma
  // stands directly between the two.
  const Token& after_brackets(std::size_t ahead) const;
  bool brackets_hold_comma(std::size_t ahead) const { return groups_[next_ + ahead].has_comma; }

  // Skips Soufflé's annotations, `@[...]` and `@![...]`, which have no effect on a program.
  void skip_annotations();

  // Calls `element` for each part of a list that has commas between its parts, and may be empty.
  void list(std::string_view open, std::string_view close, FunctionRef<void()> element);

  [[noreturn]] void expected(std::string_view what) const;
  [[noreturn]] void fail(Position position, Error error) const;

 private:
  struct Group {
    std::uint32_t length = 0;  // Up to the token after the closing bracket; 0 if none closes it.
    bool has_comma = false;
  };

  const std::vector<Token>& tokens_;
  Diagnostics& diagnostics_;
  std::vector<Group> groups_;  // By the index of the opening bracket.
  std::size_t next_ = 0;
};

}  // namespace kleene::engine::inline datalog::frontend
