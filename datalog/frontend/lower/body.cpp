#include "datalog/frontend/lower/body.h"

#include <algorithm>
#include <cassert>
#include <utility>

#include "datalog/frontend/syntax/walk.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

Expr same_expr(Expr left, Expr right) {
  return binary_expr(ExprKind::same, std::move(left), std::move(right));
}

bool is_constant_term(const Term& term) {
  return !has_term(term, Reach::scope, TermKind::variable) &&
         !has_term(term, Reach::scope, TermKind::wildcard);
}

}  // namespace

BodyLowering::BodyLowering(Target& target, const DeclaredRelation& owner, std::string origin,
                           bool counts_rows)
    : target_(target),
      owner_(owner),
      counts_rows_(counts_rows),
      rule_{.origin = std::move(origin)} {}

void BodyLowering::lower(const Body& body) {
  std::vector<const Literal*> waiting;
  for (const Literal& literal : body) {
    if (!literal.is_positive_atom()) {
      waiting.push_back(&literal);
      continue;
    }
    reads_recursion_ |= target_.strata.together(target_.schema.find(literal.name)->id, owner_.id);
    if (!add_unpacked(literal, body)) add_positive(literal);
  }
  atom_variables_ = rule_.variables.size();
  // An aggregate goes as late as it can, since all before it narrows the groups that it needs.
  while (add_ready(waiting, false) || add_ready(waiting, true)) {
  }
  assert(waiting.empty() && matches_.empty());
}

void BodyLowering::add_positive(const Literal& atom) {
  const DeclaredRelation& declared = *target_.schema.find(atom.name);
  const LoweredRelation& lowered = target_.relations[declared.id];
  std::vector<VariableId> arguments;
  arguments.reserve(atom.terms.size());
  for (const Term& term : atom.terms) arguments.push_back(argument(term));
  if (!declared.declaration.equivalence) {
    rule_.atoms.push_back(
        {counts_rows_ ? lowered.rows : lowered.rows_with_repeats, std::move(arguments)});
    return;
  }
  if (!counts_rows_ && std::erase(arguments, wildcard) == 2) arguments.push_back(wildcard);
  const Expr leader = rule_.add_variable("leader", engine_type(atom.terms[0].type));
  for (const VariableId member : arguments) {
    rule_.atoms.push_back({lowered.derived, {member, leader.variable()}});
  }
}

VariableId BodyLowering::argument(const Term& term) {
  if (term.kind == TermKind::wildcard) return wildcard;
  const auto known = term.is_variable() ? variables_.find(term.text) : variables_.end();
  if (known != variables_.end()) return known->second.variable();
  const Expr column =
      rule_.add_variable(term.is_variable() ? written_name(term) : "v", engine_type(term.type));
  if (term.is_variable()) {
    bind(term.text, column);
  } else {
    matches_.push_back({&term, column});
  }
  return column.variable();
}

// Adds what is ready of the matches and `literals`: all that has no aggregate, or else one that
// has.
bool BodyLowering::add_ready(std::vector<const Literal*>& literals, bool aggregates) {
  bool added = false;
  const auto has_turn = [&](const auto& node) {
    return aggregates ? !added : !has_term(node, Reach::scope, TermKind::aggregate);
  };
  for (Match& waiting : std::exchange(matches_, {})) {
    const Term& term = *waiting.term;
    if (is_pattern(term) || term.is_variable() || (has_turn(term) && grounding_.is_ground(term))) {
      match(term, std::move(waiting.value));
      added = true;
    } else {
      matches_.push_back(std::move(waiting));
    }
  }
  std::erase_if(literals, [&](const Literal* literal) {
    const bool done = has_turn(*literal) && try_add(*literal);
    added |= done;
    return done;
  });
  return added;
}

bool BodyLowering::try_add(const Literal& literal) {
  if (literal.is_equality()) {
    const Term& left = literal.terms[0];
    const Term& right = literal.terms[1];
    const bool from_right = grounding_.is_ground(right);
    const bool from_left = grounding_.is_ground(left) && !(from_right && left.is_constructor());
    if (from_left || from_right) add_equality(from_left ? left : right, from_left ? right : left);
    return from_left || from_right;
  }
  bool ready = true;
  for_each_variable(literal, Reach::scope,
                    [&](const Term& variable) { ready &= grounding_.has(variable.text); });
  if (ready && literal.is_atom()) {
    add_negated(literal);
  } else if (ready) {
    Expr test = condition(literal);
    rule_.conditions.push_back(std::move(test));
  }
  return ready;
}

void BodyLowering::add_negated(const Literal& atom) {
  const DeclaredRelation& declared = *target_.schema.find(atom.name);
  const LoweredRelation& lowered = target_.relations[declared.id];
  // Terms may add atoms of their own, so this one is built apart.
  const auto add = [&](AtomMode mode, RelationId relation, std::span<const Term> terms) {
    Atom added{.relation = relation, .mode = mode, .at_most_one = mode == AtomMode::optional};
    for (const Field& column : target_.program[relation].columns) {
      added.arguments.push_back(rule_.add_variable(column.name, column.type).variable());
    }
    for (std::size_t i = 0; i < terms.size(); ++i) {
      match_absent(terms[i], rule_.variable(added.arguments[i]), added.conditions);
    }
    rule_.atoms.push_back(std::move(added));
  };
  const std::span terms(atom.terms);
  const bool is_eqrel = declared.declaration.equivalence;
  if (is_eqrel && (terms[0].kind == TermKind::wildcard || terms[1].kind == TermKind::wildcard)) {
    add(AtomMode::absent, lowered.derived,
        terms.subspan(terms[0].kind == TermKind::wildcard ? 1 : 0, 1));
  } else if (is_eqrel && !has_term(atom, Reach::scope, TermKind::wildcard)) {
    // The second is not in the class of the first, if that has one.
    add(AtomMode::optional, lowered.derived, terms.first(1));
    const Expr leader = rule_.variable(rule_.atoms.back().arguments[1]);
    add(AtomMode::absent, lowered.derived, terms.last(1));
    Atom& second = rule_.atoms.back();
    second.conditions.push_back(same_expr(rule_.variable(second.arguments[1]), leader));
  } else {
    add(AtomMode::absent, lowered.rows_with_repeats, terms);
  }
}

void BodyLowering::add_equality(const Term& source, const Term& other) {
  if (source.type == TypeId::float8 && grounding_.is_ground(other)) {
    Expr test = condition(equality(source, other));
    rule_.conditions.push_back(std::move(test));
  } else {
    match(other, value(source));
  }
}

void BodyLowering::match(const Term& term, Expr value) {
  if (term.kind == TermKind::wildcard) return;
  if (term.is_variable() && !grounding_.has(term.text)) {
    bind(term.text, named(written_name(term), std::move(value)));
  } else if (term.kind == TermKind::cast && is_pattern(term)) {
    match(term.operands[0], std::move(value));
  } else if (term.is_constructor() && !is_constant_term(term)) {
    const Expr whole = named("v", std::move(value));
    rule_.conditions.push_back(is_built_by(term, whole));
    for (std::size_t i = 0; i < term.operands.size(); ++i) {
      match(term.operands[i], field(term, i, whole));
    }
  } else if (grounding_.is_ground(term)) {
    require_same(value, this->value(term));
  } else {
    matches_.push_back({&term, std::move(value)});
  }
}

// In `a(i), b(i + 1)`, a join may start from either atom, so the offset is also stated in reverse.
void BodyLowering::require_same(const Expr& left, const Expr& right) {
  rule_.conditions.push_back(same_expr(left, right));
  const Expr& column = left.is_variable() ? left : right;
  const Expr& sum = left.is_variable() ? right : left;
  const auto is_column = [&](const Expr& expr) {
    return expr.is_variable() && expr.variable() < atom_variables_;
  };
  if (!is_column(column) || sum.function == nullptr || sum.type.id == TypeId::float8 ||
      uses_heap(sum.type.id) || sum.operands.size() != 2 || !is_column(sum.operands[0]) ||
      !sum.operands[1].is_constant()) {
    return;
  }
  const bool adds = sum.role() == Role::add;
  if (!adds && sum.role() != Role::subtract) return;
  const Function& inverse = builtin(adds ? "datalog.-" : "datalog.+", {sum.type.id, sum.type.id});
  rule_.conditions.push_back(
      same_expr(sum.operands[0], call_expr(inverse, {column, sum.operands[1]}, sum.type)));
}

void BodyLowering::match_absent(const Term& term, Expr value, std::vector<Expr>& conditions) {
  if (grounding_.is_ground(term)) {
    conditions.push_back(same_expr(std::move(value), this->value(term)));
  } else if (term.kind == TermKind::cast) {
    match_absent(term.operands[0], std::move(value), conditions);
  } else if (term.is_constructor()) {
    conditions.push_back(is_built_by(term, value));
    for (std::size_t i = 0; i < term.operands.size(); ++i) {
      match_absent(term.operands[i], field(term, i, value), conditions);
    }
  }
}

void BodyLowering::bind(const std::string& variable, Expr value) {
  grounding_.add(variable);
  variables_.emplace(variable, std::move(value));
}

Expr BodyLowering::named(const std::string& name, Expr value) {
  if (value.is_variable() || value.is_constant()) return value;
  Expr variable = rule_.add_variable(name, value.type);
  rule_.conditions.push_back(same_expr(variable, std::move(value)));
  return variable;
}

}  // namespace kleene::engine::inline datalog::frontend
