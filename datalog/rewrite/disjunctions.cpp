// Splits a join on either of several keys into a rule per key, each of which can use an index.
//
//                                        r(w) :- r(n), e(n, b, w).
//   r(w) :- r(n), e(a, b, w),      ==>   r(w) :- r(n), e(a, n, w), not coalesce(a == n, false).
//           a == n or b == n.
//
// Unsound for a volatile rule, which would run more often, and for one that reads another
// recursion: that may be endless, and the first rule would then never give way to the second.
#include <algorithm>

#include "datalog/ir/variables.h"
#include "datalog/rewrite/passes.h"
#include "datalog/rewrite/simplify.h"

namespace kleene::engine::inline datalog {
namespace {

constexpr std::size_t most_disjuncts = 4;

// Whether the condition has a key that ties a variable of one positive atom to the others.
bool joins_on_key(const Rule& rule, const Expr& condition) {
  if (condition.kind == ExprKind::and_) {
    return std::ranges::any_of(condition.operands,
                               [&](const Expr& part) { return joins_on_key(rule, part); });
  }
  if (!is_equality(condition)) return false;
  const auto looks_up = [&](const Expr& key, const Expr& value) {
    return key.is_variable() && has_variables(value) &&
           std::ranges::any_of(rule.atoms, [&](const Atom& atom) {
             return atom.is_positive() && column_holding(atom, key.variable()) &&
                    !mentions(value, atom);
           });
  };
  const std::vector<Expr>& sides = condition.operands;
  return looks_up(sides[0], sides[1]) || looks_up(sides[1], sides[0]);
}

// Whether the condition reads two atoms that share no variable.
bool links_unjoined_atoms(const Rule& rule, const Expr& condition) {
  std::vector<const Atom*> read;
  for (const Atom& atom : rule.atoms) {
    if (atom.is_positive() && mentions(condition, atom)) read.push_back(&atom);
  }
  return std::ranges::any_of(read, [&](const Atom* other) {
    return std::ranges::none_of(read[0]->arguments, [&](VariableId variable) {
      return variable != wildcard && column_holding(*other, variable);
    });
  });
}

std::optional<std::size_t> find_split(const Rule& rule) {
  for (std::size_t i = 0; i < rule.conditions.size() && rule.atoms.size() > 1; ++i) {
    const Expr& condition = rule.conditions[i];
    if (condition.kind != ExprKind::or_ || condition.operands.size() > most_disjuncts) continue;
    const auto has_key = [&](const Expr& disjunct) { return joins_on_key(rule, disjunct); };
    if (std::ranges::all_of(condition.operands, has_key) &&
        failure_of(condition) != Failure::domain && links_unjoined_atoms(rule, condition)) {
      return i;
    }
  }
  return std::nullopt;
}

// Each rule leaves out the rows of those before it, so a bag gets none twice.
void append_split(Rule rule, std::size_t index, std::vector<Rule>& rules) {
  for (Expr& disjunct : std::exchange(rule.conditions[index].operands, {})) {
    rules.push_back(rule);
    rules.back().conditions[index] = disjunct;
    Expr holds =
        lazy_expr(ExprKind::coalesce, {std::move(disjunct), boolean_expr(false)}, TypeId::boolean);
    rule.conditions.push_back(unary_expr(ExprKind::not_, std::move(holds)));
  }
}

}  // namespace

bool split_disjunctions(Rewriting& rewriting) {
  Program& program = rewriting.program;
  const std::vector<bool> above_recursion = rewriting.reads_recursion();
  bool changed = false;
  for (RelationId id = 0; id < program.relations.size(); ++id) {
    const auto* derived = program[id].as<Derived>();
    if (derived == nullptr || std::ranges::none_of(derived->rules, [](const Rule& rule) {
          return find_split(rule).has_value();
        })) {
      continue;
    }
    if (!is_plain(program[id])) continue;
    const auto surely_ends = [&](const Atom& atom) {
      return !above_recursion[atom.relation] || rewriting.strata().together(atom.relation, id) ||
             program[atom.relation].as<LastRound>() != nullptr;
    };
    for (Rule& rule : std::exchange(rewriting.rules(id), {})) {
      const auto index =
          std::ranges::all_of(rule.atoms, surely_ends) ? find_split(rule) : std::nullopt;
      changed = changed || index;
      if (index) {
        append_split(std::move(rule), *index, rewriting.rules(id));
      } else {
        program.add(std::move(rule));
      }
    }
    changed = simplify(rewriting, id) || changed;
  }
  return changed;
}

}  // namespace kleene::engine::inline datalog
