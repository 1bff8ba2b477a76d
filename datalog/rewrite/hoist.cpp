// Computes a join key ahead of the join, so that it can be indexed.
//
//                                          keyed(x, y, x + 1) :- e(x, y), y > 0.
//   r(y) :- r(n), e(x, y), y > 0,    ==>   r(y) :- r(n), keyed(_, y, k), n == k.
//           n == x + 1.
//
// Unsound for a volatile key. The atom's own conditions move too, since they may guard the key.
#include <algorithm>

#include "datalog/ir/variables.h"
#include "datalog/rewrite/passes.h"
#include "datalog/rewrite/simplify.h"

namespace kleene::engine::inline datalog {
namespace {

bool is_over(const Atom& atom, const Expr& expr) {
  return has_variables(expr) && volatility_of(expr) != Volatility::volatile_ &&
         all_variables(expr, [&](VariableId v) { return column_holding(atom, v).has_value(); });
}

class KeyHoister {
 public:
  KeyHoister(Rewriting& rewriting, Rule& rule, std::vector<Relation>& added)
      : rewriting_(rewriting), rule_(rule), added_(added), holders_(count_positive_holders(rule)) {
    for (const Binding& binding : find_bindings(rule)) bound_.push_back(binding.variable);
    for (const Atom& atom : rule.atoms) {
      positive_atoms_ += atom.is_positive() ? 1 : 0;
      changing_atoms_ += atom.is_positive() && changes(atom) ? 1 : 0;
    }
  }

  bool run() {
    bool changed = false;
    for (Atom& atom : rule_.atoms) {
      std::vector<Expr>& conditions = atom.is_positive() ? rule_.conditions : atom.conditions;
      if (!can_copy(atom)) continue;
      const std::vector<Expr*> keys = computed_keys(atom, conditions);
      if (keys.empty()) continue;
      hoist(atom, keys, conditions);
      changed = true;
    }
    return changed;
  }

 private:
  bool is_recursive(const Atom& atom) const {
    return rewriting_.strata().together(atom.relation, rule_.relation);
  }

  // Whether it has new rows in each round.
  bool changes(const Atom& atom) const {
    return is_recursive(atom) || !rewriting_.strata().local_to[atom.relation].empty();
  }

  bool can_copy(const Atom& atom) const {
    if (!atom.is_positive() || !changes(atom)) return true;
    // A rule's only changing atom starts the join, so it needs no index.
    if (changing_atoms_ < 2) return false;
    const Relation& relation = rewriting_.program[atom.relation];
    return !is_recursive(atom) ||
           (is_plain(relation) && relation.as<Derived>()->keeps == Keeps::set &&
            rewriting_.program[rule_.relation].as<Derived>()->keeps == Keeps::set &&
            has_word_equality(relation.columns));
  }

  // Whether the join can start at `atom` and look `value` up in another atom.
  bool is_lookup_from(const Atom& atom, const Expr& value) const {
    return atom.is_positive() && positive_atoms_ == 2 && changing_atoms_ == 0 &&
           value.is_variable() && holders_[value.variable()] > 0;
  }

  // The atom's expressions that are compared with the rest of the rule, if it has no plain key.
  std::vector<Expr*> computed_keys(const Atom& atom, std::vector<Expr>& conditions) const {
    const auto is_joined = [&](VariableId v) { return v != wildcard && holders_[v] > 1; };
    if (std::ranges::any_of(atom.arguments, is_joined)) return {};
    std::vector<Expr*> keys;
    for (Expr& condition : conditions) {
      for (std::size_t side = 0; side < 2 && is_equality(condition); ++side) {
        Expr& key = condition.operands[side];
        const Expr& value = condition.operands[1 - side];
        if (!is_over(atom, key) || !has_variables(value)) continue;
        if (mentions(value, atom)) continue;
        if (value.is_variable() && std::ranges::count(bound_, value.variable()) > 0) continue;
        if (key.is_variable() || is_lookup_from(atom, value)) return {};
        keys.push_back(&key);
      }
    }
    return keys;
  }

  void hoist(Atom& atom, std::span<Expr* const> keys, std::vector<Expr>& conditions) {
    const auto id = static_cast<RelationId>(rewriting_.program.relations.size() + added_.size());
    Relation keyed{rewriting_.program[atom.relation].name + "_keyed"};
    Rule source{.relation = id, .atoms = {{atom.relation, atom.arguments}}, .origin = rule_.origin};
    source.variables = rule_.variables;
    for (const Expr& condition : conditions) {
      if (is_over(atom, condition)) source.conditions.push_back(condition);
    }
    const Keeps keeps = is_recursive(atom) ? Keeps::set : Keeps::bag;
    std::erase(atom.arguments, wildcard);
    for (const VariableId variable : atom.arguments) {
      source.head.push_back(rule_.variable(variable));
      keyed.columns.push_back(rule_.variables[variable]);
    }
    for (Expr* key : keys) {
      keyed.columns.push_back({"key", key->type});
      source.head.push_back(std::exchange(*key, rule_.add_variable("key", key->type)));
      atom.arguments.push_back(key->variable());
      holders_.push_back(atom.is_positive() ? 1 : 0);
    }
    std::erase_if(conditions, [&](const Expr& condition) { return is_over(atom, condition); });
    atom.relation = id;
    compact_variables(source);
    keyed.definition = Derived{.keeps = keeps, .rules = {std::move(source)}};
    added_.push_back(std::move(keyed));
  }

  Rewriting& rewriting_;
  Rule& rule_;
  std::vector<Relation>& added_;
  std::vector<std::size_t> holders_;
  std::vector<VariableId> bound_;
  std::size_t positive_atoms_ = 0;
  std::size_t changing_atoms_ = 0;
};

}  // namespace

bool hoist_keys(Rewriting& rewriting) {
  std::vector<Relation> added;
  for (Relation& relation : rewriting.program.relations) {
    auto* derived = relation.as<Derived>();
    if (derived == nullptr) continue;
    for (Rule& rule : derived->rules) {
      if (rule.atoms.size() < 2 || rule.removes) continue;
      if (KeyHoister(rewriting, rule, added).run()) simplify(rewriting, rule);
    }
  }
  for (Relation& relation : added) rewriting.program.add(std::move(relation));
  return !added.empty();
}

}  // namespace kleene::engine::inline datalog
