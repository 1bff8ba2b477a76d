// BodyLowering's joins on the fields of records. An index needs columns, so the fields get a
// relation of their own, which every atom with the same pattern shares:
//
//   r(x, z) :- p([x, y]), q(y, z).   ==>   p_fields(x, y) :- p([x, y]).
//                                          r(x, z) :- p_fields(x, y), q(y, z).
//
// A variable that the body equates with a pattern is unpacked too. A relation with subsumption is
// not, since the copy would keep the rows that it loses.
#include <algorithm>

#include "datalog/frontend/lower/body.h"
#include "datalog/frontend/syntax/walk.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

// An atom with a new variable for each term that is not a constructor.
class GeneralAtom {
 public:
  GeneralAtom(const Literal& atom, const Body& body) : key(atom.name) {
    Literal general{LiteralKind::atom, atom.position, atom.name};
    for (const Term& term : atom.terms) {
      general.terms.push_back(generalise(term));
      if (const Term* pattern = term.is_variable() ? pattern_for(term, body) : nullptr) {
        key += '=';
        literals.push_back(equality(general.terms.back(), generalise(*pattern)));
      }
    }
    literals.push_back(std::move(general));
  }

  std::string key;
  Body literals;
  std::vector<const Term*> leaves;  // The terms that were replaced,
  std::vector<Term> variables;      // and what by.
  bool has_variable_field = false;

 private:
  static const Term* pattern_for(const Term& variable, const Body& body) {
    for (const Literal& literal : body) {
      for (std::size_t side = 0; side < 2 && literal.is_equality(); ++side) {
        const Term& term = literal.terms[side];
        const Term& other = literal.terms[1 - side];
        if (term.is_variable() && term.text == variable.text && other.is_constructor()) {
          return &other;
        }
      }
    }
    return nullptr;
  }

  Term generalise(const Term& term) {
    if (!term.is_constructor()) {
      key += " _";
      const std::string stem = term.is_variable() ? written_name(term) : "v";
      leaves.push_back(&term);
      return variables.emplace_back(
          variable_term(stem + '\'' + std::to_string(leaves.size()), term.position, term.type));
    }
    Term general{.kind = term.kind, .text = term.text, .type = term.type};
    key += " " + term.text + "(";
    for (const Term& operand : term.operands) {
      has_variable_field |= operand.is_variable();
      general.operands.push_back(generalise(operand));
    }
    key += ')';
    return general;
  }
};

}  // namespace

bool BodyLowering::add_unpacked(const Literal& atom, const Body& body) {
  const DeclaredRelation& declared = *target_.schema.find(atom.name);
  const auto is_term = [](const Term& term) { return term.type == TypeId::term; };
  if (declared.has_subsumption || declared.declaration.equivalence ||
      std::ranges::none_of(atom.terms, is_term) ||
      std::ranges::count_if(body, &Literal::is_positive_atom) < 2) {
    return false;
  }
  const GeneralAtom general(atom, body);
  if (!general.has_variable_field) return false;

  if (!target_.unpacked.contains(general.key)) {
    BodyLowering copy = nested(false);
    copy.lower(general.literals);
    copy.rule_.head = copy.values(general.variables);
    const RelationId id = target_.define(atom.name + "_fields", std::move(copy.rule_), Keeps::set);
    target_.program[id].folding = Folding::never;
    target_.unpacked[general.key] = id;
  }
  Atom unpacked{target_.unpacked[general.key]};
  for (const Term* leaf : general.leaves) unpacked.arguments.push_back(argument(*leaf));
  rule_.atoms.push_back(std::move(unpacked));
  return true;
}

}  // namespace kleene::engine::inline datalog::frontend
