#include "datalog/frontend/check/grounding.h"

#include <fmt/core.h>

#include <algorithm>

#include "datalog/frontend/syntax/walk.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

// A clause, or an aggregate in it.
class GroundedScope {
 public:
  GroundedScope(const std::vector<Term>& imports, const Body& body, Diagnostics& diagnostics)
      : body_(body), diagnostics_(diagnostics) {
    for (const Term& variable : imports) grounding_.add(variable.text);
    grounding_.extend(body);
  }

  void check(const std::vector<Term>& results) {
    for (const Term& result : results) check_term(result, false);
    for (const Literal& literal : body_) {
      for (std::size_t i = 0; i < literal.terms.size(); ++i) {
        const bool matched =
            literal.is_atom() || (literal.is_equality() && can_have_value(literal.terms[1 - i]));
        check_term(literal.terms[i], matched);
      }
    }
  }

 private:
  static bool can_have_value(const Term& term) {
    return !has_term(term, Reach::scope, TermKind::wildcard);
  }

  void check_term(const Term& term, bool matched) {
    if (term.is_variable() && !grounding_.has(term.text) && reported_.insert(term.text).second) {
      diagnostics_.error(term.position, sqlstate::undefined_column,
                         fmt::format("variable {} is not grounded", written_name(term)),
                         "It needs a value from a positive atom, or from an equality with "
                         "something that has one. Only min and max give out their variables.");
    } else if (term.kind == TermKind::wildcard && !matched) {
      refuse_wildcard(term, diagnostics_);
    } else if (term.kind == TermKind::aggregate) {
      GroundedScope(term.operands, term.body, diagnostics_).check(term.target);
    }
    for (const Term& operand : term.operands) check_term(operand, matched && is_pattern(term));
  }

  const Body& body_;
  Diagnostics& diagnostics_;
  Grounding grounding_;
  std::unordered_set<std::string> reported_;
};

}  // namespace

bool is_pattern(const Term& term) {
  return term.is_constructor() ||
         (term.kind == TermKind::cast && term.type == term.operands[0].type);
}

void Grounding::extend(const Body& body, const Term* withheld) {
  std::vector<const Literal*> equalities;
  for (const Literal& literal : body) {
    if (literal.is_equality()) equalities.push_back(&literal);
    if (!literal.is_positive_atom()) continue;
    for (const Term& term : literal.terms) bind(term);
  }
  const auto settles = [&](const Literal* literal) {
    for (const std::size_t side : {0, 1}) {
      if (!is_ground(literal->terms[side], withheld)) continue;
      bind(literal->terms[1 - side]);
      return true;
    }
    return false;
  };
  while (std::erase_if(equalities, settles) > 0) std::ranges::reverse(equalities);
}

bool Grounding::is_ground(const Term& term, const Term* withheld) const {
  if (term.is_variable()) return has(term.text);
  return term.kind != TermKind::wildcard && &term != withheld &&
         std::ranges::all_of(term.operands,
                             [&](const Term& operand) { return is_ground(operand, withheld); });
}

void Grounding::bind(const Term& pattern) {
  if (pattern.is_variable()) add(pattern.text);
  if (!is_pattern(pattern)) return;
  for (const Term& operand : pattern.operands) bind(operand);
}

void refuse_wildcard(const Term& wildcard, Diagnostics& diagnostics) {
  diagnostics.error(wildcard.position, sqlstate::syntax_error, "_ stands where a value is needed");
}

void check_grounded(const Clause& clause, Diagnostics& diagnostics) {
  GroundedScope({}, clause.body, diagnostics).check(clause.head.terms);
}

}  // namespace kleene::engine::inline datalog::frontend
