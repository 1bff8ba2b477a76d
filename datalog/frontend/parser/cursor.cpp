#include "datalog/frontend/parser/cursor.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "datalog/frontend/syntax/limits.h"
#include "values/running_call.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

constexpr auto directive_words = std::to_array<std::string_view>(
    {"comp", "decl", "functor", "init", "input", "lattice", "limitsize", "number_type", "output",
     "override", "plan", "pragma", "printsize", "symbol_type", "type"});

}  // namespace

Cursor::Cursor(const std::vector<Token>& tokens, Diagnostics& diagnostics)
    : tokens_(tokens), diagnostics_(diagnostics), groups_(tokens.size()) {
  std::vector<std::size_t> open;
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    count_work(4);
    const Token& token = tokens[i];
    if (token.is("(") || token.is("[") || token.is("{")) {
      open.push_back(i);
    } else if (!open.empty() && token.is(",")) {
      groups_[open.back()].has_comma = true;
    } else if (!open.empty() && (token.is(")") || token.is("]") || token.is("}"))) {
      groups_[open.back()].length = i + 1 - open.back();
      open.pop_back();
    }
  }
}

const Token& Cursor::peek(std::size_t ahead) const {
  return tokens_[std::min(next_ + ahead, tokens_.size() - 1)];
}

const Token& Cursor::take() {
  count_work(256);
  return at_end() ? peek() : tokens_[next_++];
}

bool Cursor::accept(std::string_view spelling) {
  if (!peek().is(spelling)) return false;
  ++next_;
  return true;
}

void Cursor::expect(std::string_view spelling) {
  if (!accept(spelling)) expected(fmt::format("\"{}\"", spelling));
}

bool Cursor::at_directive() const {
  if (!peek().is(".") || peek(1).after_space) return false;
  if (std::ranges::find(directive_words, peek(1).text) == directive_words.end()) return false;
  // These words may also be parts of names, as in "graph.input(1)".
  const bool follows_name =
      next_ > 0 && tokens_[next_ - 1].kind == TokenKind::name && !peek().after_space;
  return !follows_name && !peek(2).is("(");
}

Name Cursor::name(std::string_view what) {
  if (peek().kind != TokenKind::name || peek().is("_")) expected(what);
  const Token& token = take();
  return {std::string(token.text), token.position};
}

Name Cursor::qualified_name(std::string_view what) {
  Name result = name(what);
  while (peek().is(".") && peek(1).kind == TokenKind::name && !at_directive() &&
         peek().after_space == peek(1).after_space) {
    result.text += take().text;
    result.text += take().text;
  }
  return result;
}

const Token& Cursor::after_brackets(std::size_t ahead) const {
  return peek(ahead + groups_[next_ + ahead].length);
}

void Cursor::skip_annotations() {
  while (peek().is("@")) {
    const std::size_t bracket = peek(1).is("!") ? 2 : 1;
    if (!peek(bracket).is("[") || groups_[next_ + bracket].length == 0) return;
    next_ += bracket + groups_[next_ + bracket].length;
  }
}

void Cursor::list(std::string_view open, std::string_view close, FunctionRef<void()> element) {
  expect(open);
  if (accept(close)) return;
  std::size_t count = 0;
  do {
    if (++count > limits::columns) {
      diagnostics_.fatal(peek().position, sqlstate::program_limit_exceeded,
                         fmt::format("a list is longer than the limit of {}", limits::columns));
    }
    element();
  } while (accept(","));
  if (!accept(close)) expected(fmt::format("\",\" or \"{}\"", close));
}

void Cursor::expected(std::string_view what) const {
  const Token& token = peek();
  std::string message;
  if (token.kind == TokenKind::open_string) {
    message = "the string is not closed";
  } else if (token.kind == TokenKind::open_comment) {
    message = "the comment is not closed";
  } else if (token.kind == TokenKind::end) {
    message = fmt::format("expected {}, but the program ends", what);
  } else if (at_directive()) {
    message = fmt::format("expected {} before .{}", what, peek(1).text);
  } else {
    const bool is_string = token.kind == TokenKind::string;
    message =
        fmt::format("expected {}, not {}", what, is_string ? "a string" : string_token(token.text));
  }
  fail(token.position, Error(sqlstate::syntax_error, "syntax error: " + message));
}

void Cursor::fail(Position position, Error error) const {
  diagnostics_.error(position, std::move(error));
  throw SyntaxFault();
}

}  // namespace kleene::engine::inline datalog::frontend
