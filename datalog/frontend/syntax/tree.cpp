#include "datalog/frontend/syntax/tree.h"

namespace kleene::engine::inline datalog::frontend {

Term variable_term(std::string name, Position position, TypeId type) {
  return {.kind = TermKind::variable, .position = position, .text = std::move(name), .type = type};
}

Literal equality(Term left, Term right) {
  Literal literal{LiteralKind::comparison, left.position, "="};
  literal.terms.push_back(std::move(left));
  literal.terms.push_back(std::move(right));
  return literal;
}

std::string written_name(const Term& variable) {
  return variable.text.substr(0, variable.text.find('\''));
}

}  // namespace kleene::engine::inline datalog::frontend
