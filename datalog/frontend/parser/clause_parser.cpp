#include "datalog/frontend/parser/clause_parser.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <iterator>

#include "datalog/frontend/syntax/walk.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

struct Comparison {
  std::string_view spelling;
  std::string_view opposite;
};

constexpr auto comparisons = std::to_array<Comparison>(
    {{"=", "!="}, {"!=", "="}, {"<", ">="}, {">=", "<"}, {">", "<="}, {"<=", ">"}});

const Comparison* find_comparison(const Token& token) {
  const auto* found = std::ranges::find(comparisons, token.text, &Comparison::spelling);
  return found == comparisons.end() ? nullptr : found;
}

// The head of a subsumption is also an atom of its body, so each `_` in it needs a name.
void name_wildcards(Literal& atom, std::size_t& count) {
  for_each_term(atom, Reach::scope, [&](Term& term) {
    if (term.kind != TermKind::wildcard) return;
    term = variable_term(fmt::format("_'s{}", ++count), term.position);
  });
}

}  // namespace

void ClauseParser::parse(std::vector<Clause>& out) {
  std::vector<Literal> heads;
  do heads.push_back(atom());
  while (cursor_.accept(","));

  Alternatives bodies(1);
  const bool subsumes = heads.size() == 1 && cursor_.accept("<=");
  if (subsumes) {
    Literal dominating = atom();
    std::size_t wildcards = 0;
    name_wildcards(heads[0], wildcards);
    name_wildcards(dominating, wildcards);
    bodies[0] = {heads[0], std::move(dominating)};
  }
  const bool is_rule = cursor_.accept(":-");
  if (is_rule) {
    combine(bodies, disjunction(false), true);
  } else if (heads.size() > 1 || subsumes) {
    cursor_.expected("\":-\"");
  }
  if (cursor_.at_directive() || !cursor_.accept(".")) {
    cursor_.expected(is_rule ? "\",\" or \".\"" : "\":-\" or \".\"");
  }
  if (is_rule) skip_plan();

  if (heads.size() == 1 && bodies.size() == 1) {
    out.push_back({std::move(heads[0]), std::move(bodies[0]), subsumes});
    return;
  }
  for (const Literal& head : heads) {
    for (const Body& body : bodies) {
      out.push_back({head, body, subsumes});
      cursor_.diagnostics().charge_copies(head.position, size_of(out.back()));
    }
  }
}

// .plan 0:(2,1), 1:(1,2)
void ClauseParser::skip_plan() {
  if (!cursor_.at_directive() || !cursor_.peek(1).is("plan")) return;
  cursor_.take();
  cursor_.take();
  const auto skip_number = [&] {
    if (cursor_.peek().kind != TokenKind::number) cursor_.expected("a number");
    cursor_.take();
  };
  do {
    skip_number();
    cursor_.expect(":");
    cursor_.list("(", ")", skip_number);
  } while (cursor_.accept(","));
}

Literal ClauseParser::atom() {
  cursor_.skip_annotations();
  Name relation = cursor_.qualified_name("a relation");
  return {LiteralKind::atom, relation.position, std::move(relation.text), arguments()};
}

Alternatives ClauseParser::disjunction(bool negated) {
  Alternatives result = conjunction(negated);
  while (cursor_.accept(";")) combine(result, conjunction(negated), negated);
  return result;
}

Alternatives ClauseParser::conjunction(bool negated) {
  Alternatives result = literal(negated);
  while (cursor_.accept(",")) combine(result, literal(negated), !negated);
  return result;
}

Alternatives ClauseParser::literal(bool negated) {
  cursor_.skip_annotations();
  while (cursor_.accept("!")) negated = !negated;
  const Token& first = cursor_.peek();
  if (first.is("(") && !is_infix(cursor_.after_brackets(0)) &&
      find_comparison(cursor_.after_brackets(0)) == nullptr) {
    const Nested nested(*this);
    cursor_.take();
    Alternatives group = disjunction(negated);
    cursor_.expect(")");
    return group;
  }

  Alternatives result(1);
  Literal& only = result[0].emplace_back();
  const Token& second = cursor_.peek(1);
  if (first.is("true") || first.is("false")) {
    only = {LiteralKind::truth, cursor_.take().position, {}, {}, negated != first.is("false")};
  } else if ((first.is("match") || first.is("contains")) && second.is("(")) {
    only = {LiteralKind::predicate, first.position, std::string(cursor_.take().text), arguments(),
            negated};
  } else if (first.kind == TokenKind::name && !at_term_word() &&
             (second.is("(") || second.is("."))) {
    only = atom();
    only.negated = negated;
  } else {
    only = comparison(negated);
  }
  return result;
}

Literal ClauseParser::comparison(bool negated) {
  Literal result{LiteralKind::comparison};
  result.terms.push_back(term());
  const Comparison* found = find_comparison(cursor_.peek());
  if (found == nullptr) cursor_.expected("a comparison");
  result.position = cursor_.take().position;
  result.name = negated ? found->opposite : found->spelling;
  result.terms.push_back(term());
  return result;
}

void ClauseParser::combine(Alternatives& left, Alternatives right, bool both) {
  if (both) {
    const Position position = right[0][0].position;
    conjoin(left, std::move(right), position, cursor_.diagnostics());
  } else {
    std::ranges::move(right, std::back_inserter(left));
  }
}

}  // namespace kleene::engine::inline datalog::frontend
