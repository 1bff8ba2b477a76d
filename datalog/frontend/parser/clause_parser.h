// Parses facts and rules, with their literals and terms.
#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "datalog/frontend/parser/cursor.h"
#include "datalog/frontend/syntax/alternatives.h"

namespace kleene::engine::inline datalog::frontend {

class ClauseParser {
 public:
  explicit ClauseParser(Cursor& cursor) : cursor_(cursor) {}

  // Appends one clause per head and per alternative of the body.
  void parse(std::vector<Clause>& out);

 private:
  // Counts one level of nesting for as long as it lives.
  class Nested;

  // clause_parser.cpp
  void skip_plan();
  Literal atom();
  // With `negated`, these give the negation of what they read.
  Alternatives disjunction(bool negated);
  Alternatives conjunction(bool negated);
  Alternatives literal(bool negated);
  Literal comparison(bool negated);
  void combine(Alternatives& left, Alternatives right, bool both);

  // term_parser.cpp
  Term term(int least_precedence = 0);
  Term prefixed();
  Term primary();
  Term named();
  Term number();
  Term aggregate();
  std::vector<Term> arguments(std::string_view open = "(", std::string_view close = ")");
  bool at_term_word() const;
  static bool is_infix(const Token& token);

  Cursor& cursor_;
  std::size_t depth_ = 0;
  std::size_t height_ = 0;  // Of the tallest term among those that the current term holds so far.
};

class ClauseParser::Nested {
 public:
  explicit Nested(ClauseParser& parser) : depth_(parser.depth_) {
    parser.cursor_.diagnostics().check_depth(parser.cursor_.peek().position, depth_++);
  }
  Nested(const Nested&) = delete;
  Nested& operator=(const Nested&) = delete;
  ~Nested() { --depth_; }

 private:
  std::size_t& depth_;
};

}  // namespace kleene::engine::inline datalog::frontend
