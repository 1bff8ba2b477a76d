// ClauseParser's terms, by precedence climbing.
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "datalog/frontend/parser/clause_parser.h"
#include "values/functors/number_text.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

struct InfixOperator {
  std::string_view spelling;
  int precedence;
};

constexpr int power_precedence = 10;  // It binds tighter than a prefix, and groups to the right.

constexpr auto infix_operators = std::to_array<InfixOperator>({{"lor", 1},
                                                               {"lxor", 2},
                                                               {"land", 3},
                                                               {"bor", 4},
                                                               {"bxor", 5},
                                                               {"band", 6},
                                                               {"bshl", 7},
                                                               {"bshr", 7},
                                                               {"bshru", 7},
                                                               {"+", 8},
                                                               {"-", 8},
                                                               {"*", 9},
                                                               {"/", 9},
                                                               {"%", 9},
                                                               {"^", power_precedence}});

constexpr auto functor_words = std::to_array<std::string_view>(
    {"autoinc", "cat", "max", "min", "ord", "range", "strlen", "substr", "to_float", "to_number",
     "to_string", "to_unsigned"});
constexpr auto aggregate_words =
    std::to_array<std::string_view>({"count", "max", "mean", "min", "sum"});

bool is_one_of(const Token& token, std::span<const std::string_view> words) {
  return std::ranges::find(words, token.text) != words.end();
}

int infix_precedence(const Token& token) {
  const auto* found = std::ranges::find(infix_operators, token.text, &InfixOperator::spelling);
  return found == infix_operators.end() ? -1 : found->precedence;
}

Term term_from(TermKind kind, const Token& token) {
  return {kind, token.position, std::string(token.text)};
}

// "10.0.0.1" is a number in base 256.
std::optional<Word> address_value(std::string_view text) {
  if (std::ranges::count(text, '.') != 3) return std::nullopt;
  Word value = 0;
  for (int part = 0; part < 4; ++part) {
    const std::string_view digits = text.substr(0, text.find('.'));
    const std::optional<Word> byte = read_number(TypeId::int8, digits);
    if (!byte || *byte > 255) return std::nullopt;
    value = value * 256 + *byte;
    text.remove_prefix(std::min(digits.size() + 1, text.size()));
  }
  return value;
}

}  // namespace

bool ClauseParser::is_infix(const Token& token) { return infix_precedence(token) >= 0; }

bool ClauseParser::at_term_word() const {
  const Token& word = cursor_.peek();
  return !cursor_.peek(1).is(".") &&
         (is_one_of(word, functor_words) || is_one_of(word, aggregate_words) || word.is("as") ||
          word.is("bnot") || word.is("lnot"));
}

Term ClauseParser::term(int least_precedence) {
  const Nested nested(*this);
  const std::size_t siblings_height = std::exchange(height_, 0);
  Term left = prefixed();
  for (;;) {
    cursor_.diagnostics().check_depth(left.position, height_++);
    const int precedence = infix_precedence(cursor_.peek());
    if (precedence < least_precedence) break;
    Term operation = term_from(TermKind::functor, cursor_.take());
    operation.operands.push_back(std::move(left));
    operation.operands.push_back(term(std::min(precedence + 1, power_precedence)));
    left = std::move(operation);
  }
  height_ = std::max(height_, siblings_height);
  return left;
}

Term ClauseParser::prefixed() {
  const Token& sign = cursor_.peek();
  if (!sign.is("-") && !sign.is("bnot") && !sign.is("lnot")) return primary();
  Term operation = term_from(TermKind::functor, cursor_.take());
  Term operand = term(power_precedence);
  // The least number has no positive counterpart, so the sign is part of a constant.
  if (sign.is("-") && operand.kind == TermKind::number && !operand.text.starts_with('-') &&
      !operand.text.ends_with('u')) {
    return {TermKind::number, sign.position, "-" + operand.text};
  }
  operation.operands.push_back(std::move(operand));
  return operation;
}

Term ClauseParser::primary() {
  const Token& token = cursor_.peek();
  if (token.kind == TokenKind::name) return named();
  if (token.kind == TokenKind::number) return number();
  if (token.kind == TokenKind::string) {
    return {TermKind::string, token.position, string_value(cursor_.take().text)};
  }
  if (token.is("[")) return {TermKind::record, token.position, {}, arguments("[", "]")};
  if (cursor_.accept("(")) {
    Term inner = term();
    cursor_.expect(")");
    return inner;
  }
  if (cursor_.accept("@")) {
    if (cursor_.peek().is("@")) {
      cursor_.fail(token.position, unsupported("a user-defined aggregate"));
    }
    return {TermKind::host_functor, token.position, cursor_.name("a functor").text, arguments()};
  }
  if (!cursor_.accept("$")) cursor_.expected("a value");
  if (cursor_.peek().kind != TokenKind::name || is_infix(cursor_.peek())) {
    return {TermKind::functor, token.position, "autoinc"};
  }
  Term branch{TermKind::branch, token.position, cursor_.qualified_name("a branch").text};
  if (cursor_.peek().is("(")) branch.operands = arguments();
  return branch;
}

Term ClauseParser::named() {
  const Token& word = cursor_.peek();
  const bool is_call = cursor_.peek(1).is("(");
  if (is_one_of(word, aggregate_words) &&
      !(is_call && is_one_of(word, functor_words) && cursor_.brackets_hold_comma(1))) {
    return aggregate();
  }
  if (is_infix(word) || word.is("true") || word.is("false")) cursor_.expected("a value");
  cursor_.take();
  if (word.is("_")) return term_from(TermKind::wildcard, word);
  if (word.is("nil")) return term_from(TermKind::nil, word);
  if (!is_call) return term_from(TermKind::variable, word);
  if (word.is("as")) {
    Term cast = term_from(TermKind::cast, word);
    cursor_.take();
    cast.operands.push_back(term());
    cursor_.expect(",");
    cast.text = cursor_.qualified_name("a type").text;
    cursor_.expect(")");
    return cast;
  }
  if (!is_one_of(word, functor_words)) {
    const std::vector<std::string> known(functor_words.begin(), functor_words.end());
    cursor_.diagnostics().undeclared(word.position, sqlstate::undefined_function, "functor",
                                     std::string(word.text), known);
    throw SyntaxFault();
  }
  return {TermKind::functor, word.position, std::string(word.text), arguments()};
}

Term ClauseParser::number() {
  Term constant = term_from(TermKind::number, cursor_.take());
  if (const auto address = address_value(constant.text)) constant.text = std::to_string(*address);
  return constant;
}

Term ClauseParser::aggregate() {
  Term result = term_from(TermKind::aggregate, cursor_.take());
  if (result.text != "count") result.target.push_back(term());
  cursor_.expect(":");
  if (!cursor_.accept("{")) {
    result.body.push_back(atom());
    return result;
  }
  Alternatives bodies = disjunction(false);
  cursor_.expect("}");
  if (bodies.size() > 1) {
    cursor_.fail(result.position, unsupported("a disjunction inside an aggregate")
                                      .with_hint("Give the alternatives a relation of their own."));
  }
  result.body = std::move(bodies[0]);
  return result;
}

std::vector<Term> ClauseParser::arguments(std::string_view open, std::string_view close) {
  std::vector<Term> terms;
  cursor_.list(open, close, [&] { terms.push_back(term()); });
  return terms;
}

}  // namespace kleene::engine::inline datalog::frontend
