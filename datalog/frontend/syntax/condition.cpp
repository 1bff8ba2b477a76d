#include "datalog/frontend/syntax/condition.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>
#include <optional>
#include <string>

#include "values/functors/wrapping.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

struct ConditionOperator {
  std::string_view spelling;
  int precedence;
  Word (*apply)(Word, Word);
};

constexpr auto condition_operators = std::to_array<ConditionOperator>({
    {"||", 1, [](Word a, Word b) -> Word { return a != 0 || b != 0; }},
    {"&&", 2, [](Word a, Word b) -> Word { return a != 0 && b != 0; }},
    {"|", 3, [](Word a, Word b) { return a | b; }},
    {"^", 4, [](Word a, Word b) { return a ^ b; }},
    {"&", 5, [](Word a, Word b) { return a & b; }},
    {"==", 6, [](Word a, Word b) -> Word { return a == b; }},
    {"!=", 6, [](Word a, Word b) -> Word { return a != b; }},
    {"<", 7, [](Word a, Word b) -> Word { return a < b; }},
    {">", 7, [](Word a, Word b) -> Word { return a > b; }},
    {"<=", 7, [](Word a, Word b) -> Word { return a <= b; }},
    {">=", 7, [](Word a, Word b) -> Word { return a >= b; }},
    {"<<", 8, wrapping::shift_left},
    {">>", 8, wrapping::shift_right},
    {"+", 9, wrapping::add},
    {"-", 9, wrapping::subtract},
    {"*", 10, wrapping::multiply},
    {"/", 10, wrapping::divide},
    {"%", 10, wrapping::remainder},
});

class ConditionParser {
 public:
  ConditionParser(std::span<const Token> tokens, Position directive, Diagnostics& diagnostics)
      : tokens_(tokens), directive_(directive), diagnostics_(diagnostics) {}

  bool holds() {
    const Value value = choice(0);
    if (!tokens_.empty()) fail();
    if (!value) diagnostics_.fatal(directive_, sqlstate::division_by_zero, "division by zero");
    return *value != 0;
  }

 private:
  // Empty after a division by zero, which is an error only if the result needs it.
  using Value = std::optional<Word>;

  [[noreturn]] void fail() {
    diagnostics_.fatal(directive_, sqlstate::syntax_error, "the condition is malformed");
  }

  bool accept(std::string_view spelling) {
    if (tokens_.empty() || !tokens_[0].is(spelling)) return false;
    tokens_ = tokens_.subspan(1);
    return true;
  }

  Value choice(std::size_t depth) {
    const Value test = binary(1, depth);
    if (!accept("?")) return test;
    const Value if_true = choice(depth + 1);
    if (!accept(":")) fail();
    const Value if_false = choice(depth + 1);
    if (!test) return test;
    return *test != 0 ? if_true : if_false;
  }

  Value binary(int least, std::size_t depth) {
    Value left = unary(depth);
    for (;;) {
      const auto* found = std::ranges::find_if(condition_operators, [&](const auto& candidate) {
        return candidate.precedence >= least && accept(candidate.spelling);
      });
      if (found == condition_operators.end()) return left;
      Value right = binary(found->precedence + 1, depth + 1);
      if (left && found->spelling == (*left != 0 ? "||" : "&&")) right = 0;
      if (right == 0 && (found->spelling == "/" || found->spelling == "%")) right.reset();
      left = left && right ? Value(found->apply(*left, *right)) : std::nullopt;
    }
  }

  Value unary(std::size_t depth) {
    diagnostics_.check_depth(directive_, depth);
    if (accept("(")) {
      const Value value = choice(depth + 1);
      if (!accept(")")) fail();
      return value;
    }
    if (tokens_.empty()) fail();
    const Token token = tokens_[0];
    tokens_ = tokens_.subspan(1);
    if (token.kind == TokenKind::name) return 0;
    if (token.kind == TokenKind::number) return number(std::string(token.text));
    const Value operand = unary(depth + 1);
    if (token.is("+") || !operand) return operand;
    if (token.is("-")) return wrapping::negate(*operand);
    if (token.is("!")) return *operand == 0;
    if (token.is("~")) return ~*operand;
    fail();
  }

  Word number(const std::string& text) {
    char* suffix = nullptr;
    const auto value = static_cast<Word>(std::strtoull(text.c_str(), &suffix, 0));
    if (std::string_view(suffix).find_first_not_of("uUlL") != std::string_view::npos) fail();
    return value;
  }

  std::span<const Token> tokens_;
  Position directive_;
  Diagnostics& diagnostics_;
};

// Replaces each `defined NAME` and `defined(NAME)` by 1 or 0.
std::vector<Token> without_defined(std::span<const Token> line, const Macros& macros) {
  std::vector<Token> tokens;
  for (std::size_t i = 0; i < line.size(); ++i) {
    tokens.push_back(line[i]);
    if (!line[i].is("defined") || i + 1 == line.size()) continue;
    const bool bracketed = i + 3 < line.size() && line[i + 1].is("(") && line[i + 3].is(")");
    tokens.back().kind = TokenKind::number;
    tokens.back().text = macros.is_defined(line[i + (bracketed ? 2 : 1)].text) ? "1" : "0";
    i += bracketed ? 3 : 1;
  }
  return tokens;
}

}  // namespace

bool condition_holds(std::span<const Token> line, Position directive, Macros& macros,
                     Diagnostics& diagnostics) {
  std::vector<Token> tokens;
  macros.expand(without_defined(line, macros), tokens);
  return ConditionParser(tokens, directive, diagnostics).holds();
}

}  // namespace kleene::engine::inline datalog::frontend
