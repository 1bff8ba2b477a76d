// Tests once, for any match, a part of a body that shares no variable with the rest or the head.
//
//                                              some() :- b(y), c(y, z).
//   r(x) :- a(x), b(y), c(y, z).      ==>      r(x) :- a(x), exists some().
//
// Unsound for a bag, which counts the matches, and for a volatile rule. A part stays if it reads
// the rule's own recursion, where `exists` has no meaning, or if it can fail, since the rest guards
// it.
#include <map>
#include <set>
#include <utility>

#include "datalog/ir/disjoint_sets.h"
#include "datalog/ir/variables.h"
#include "datalog/rewrite/passes.h"

namespace kleene::engine::inline datalog {
namespace {

// Groups a rule's atoms and conditions by the variables that they share.
class BodyParts {
 public:
  BodyParts(const Rule& rule, const Strata& strata)
      : variables_(rule.variables.size()),
        head_(variables_ + rule.atoms.size()),
        sets_(head_ + 1 + rule.conditions.size()) {
    for (const Expr& expr : rule.head) link(head_, expr);
    for (std::size_t i = 0; i < rule.conditions.size(); ++i) {
      link(head_ + 1 + i, rule.conditions[i]);
    }
    for (std::size_t i = 0; i < rule.atoms.size(); ++i) {
      const Atom& atom = rule.atoms[i];
      for (const Expr& condition : atom.conditions) link(variables_ + i, condition);
      for (const VariableId variable : atom.arguments) {
        if (variable != wildcard) sets_.union_set(variables_ + i, std::size_t{variable});
      }
      if (strata.together(atom.relation, rule.relation)) sets_.union_set(variables_ + i, head_);
    }
  }

  std::size_t of_head() { return sets_.find_set(head_); }
  std::size_t of_atom(std::size_t index) { return sets_.find_set(variables_ + index); }
  std::size_t of_condition(std::size_t index) { return sets_.find_set(head_ + 1 + index); }

 private:
  void link(std::size_t member, const Expr& expr) {
    for (const std::size_t variable : variables_of(expr)) sets_.union_set(member, variable);
    if (failure_of(expr) != Failure::never) sets_.union_set(member, head_);
  }

  // Members are numbered in this order: variables, atoms, the head, conditions.
  std::size_t variables_;
  std::size_t head_;
  DisjointSets sets_;
};

// Takes the independent parts out of `rule`, as rules with no head.
std::map<std::size_t, Rule> take_independent_parts(Rule& rule, const Strata& strata) {
  BodyParts parts(rule, strata);
  std::set<std::size_t> joined;
  for (std::size_t i = 0; i < rule.atoms.size(); ++i) {
    if (rule.atoms[i].is_positive()) joined.insert(parts.of_atom(i));
  }
  std::map<std::size_t, Rule> taken;
  if (joined.size() < 2) return taken;
  joined.erase(parts.of_head());
  for (const std::size_t part : joined) {
    taken[part] = {.variables = rule.variables, .origin = rule.origin};
  }
  const auto owner = [&](std::size_t part) -> Rule& {
    return taken.contains(part) ? taken[part] : rule;
  };
  std::size_t index = 0;
  for (Atom& atom : std::exchange(rule.atoms, {})) {
    owner(parts.of_atom(index++)).atoms.push_back(std::move(atom));
  }
  index = 0;
  for (Expr& condition : std::exchange(rule.conditions, {})) {
    owner(parts.of_condition(index++)).conditions.push_back(std::move(condition));
  }
  return taken;
}

}  // namespace

bool detach_independent_parts(Rewriting& rewriting) {
  std::vector<Relation> added;
  for (Relation& relation : rewriting.program.relations) {
    auto* derived = relation.as<Derived>();
    if (derived == nullptr || derived->keeps == Keeps::bag) continue;
    for (Rule& rule : derived->rules) {
      if (rule.atoms.size() < 2 || !rule.generators.empty() ||
          volatility_of(rule) == Volatility::volatile_) {
        continue;
      }
      std::map<std::size_t, Rule> parts = take_independent_parts(rule, rewriting.strata());
      for (auto& [key, part] : parts) {
        part.relation = rewriting.program.relations.size() + added.size();
        compact_variables(part);
        rule.atoms.push_back({.relation = part.relation, .mode = AtomMode::exists});
        added.push_back({relation.name + "_if", {}, Derived{.rules = {std::move(part)}}});
      }
      if (!parts.empty()) compact_variables(rule);
    }
  }
  for (Relation& relation : added) rewriting.program.add(std::move(relation));
  return !added.empty();
}

}  // namespace kleene::engine::inline datalog
