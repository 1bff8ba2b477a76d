#include "datalog/rewrite/laziness/gates.h"

#include <algorithm>

#include "datalog/ir/uses.h"
#include "datalog/ir/variables.h"

namespace kleene::engine::inline datalog {
namespace {

// The part of a rule's body that has one value whatever its positive atoms and generators give.
class ConstantPart {
 public:
  explicit ConstantPart(const Rule& rule)
      : rule_(rule), bindings_(find_bindings(rule)), sources_(rule.variables.size()) {
    while (find_more_variables()) {
    }
  }

  // A rule with the part's conditions, and only what they need. Nothing if there are none.
  std::optional<Rule> gate() {
    Rule gate{.variables = rule_.variables, .origin = rule_.origin};
    for (std::size_t i = 0; i < rule_.conditions.size(); ++i) {
      const Expr& condition = rule_.conditions[i];
      if (std::ranges::count(bindings_, i, &Binding::condition) > 0 || !is_constant(condition)) {
        continue;
      }
      take_sources(condition, gate);
      gate.conditions.push_back(condition);
    }
    if (gate.conditions.empty()) return std::nullopt;
    return gate;
  }

 private:
  // What gives a variable its value. Both are null if the value varies, or is in the gate already.
  struct Source {
    const Atom* atom = nullptr;
    const Expr* binding = nullptr;
    bool is_constant = false;
  };

  bool is_constant(const Expr& expr, const Atom* own = nullptr) const {
    return volatility_of(expr) != Volatility::volatile_ &&
           all_variables(expr, [&](VariableId variable) {
             return sources_[variable].is_constant ||
                    (own != nullptr && column_holding(*own, variable));
           });
  }

  bool find_more_variables() {
    bool found = false;
    const auto add = [&](VariableId variable, const Source& source) {
      if (variable == wildcard || sources_[variable].is_constant) return;
      sources_[variable] = source;
      found = true;
    };
    for (const Atom& atom : rule_.atoms) {
      const auto is_fixed = [&](const Expr& condition) { return is_constant(condition, &atom); };
      if (atom.mode != AtomMode::optional || !atom.at_most_one ||
          !std::ranges::all_of(atom.conditions, is_fixed)) {
        continue;
      }
      for (const VariableId variable : atom.arguments) add(variable, {&atom, nullptr, true});
    }
    for (const auto& [variable, condition, side] : bindings_) {
      const Expr& binding = rule_.conditions[condition];
      if (is_constant(binding.operands[side])) add(variable, {nullptr, &binding, true});
    }
    return found;
  }

  void take_sources(const Expr& expr, Rule& gate) {
    for (const VariableId variable : variables_of(expr)) {
      if (const Expr* binding = std::exchange(sources_[variable].binding, nullptr)) {
        take_sources(*binding, gate);
        gate.conditions.push_back(*binding);
      } else if (const Atom* atom = sources_[variable].atom) {
        for (const VariableId own : atom->arguments) {
          if (own != wildcard) sources_[own].atom = nullptr;
        }
        for (const Expr& condition : atom->conditions) take_sources(condition, gate);
        gate.atoms.push_back(*atom);
      }
    }
  }

  const Rule& rule_;
  std::vector<Binding> bindings_;
  std::vector<Source> sources_;  // By variable.
};

}  // namespace

std::optional<Program> with_gates(const Program& program) {
  std::optional<Program> changed;
  std::optional<Strata> strata;
  std::vector<Use> uses;
  const auto reads_derived = [&](const Atom& atom) {
    return atom.is_positive() && program[atom.relation].as<Stored>() == nullptr;
  };
  for (RelationId id = 0; id < program.relations.size(); ++id) {
    const auto* derived = program[id].as<Derived>();
    for (std::size_t r = 0; derived != nullptr && r < derived->rules.size(); ++r) {
      const Rule& rule = derived->rules[r];
      if (rule.conditions.empty() || std::ranges::none_of(rule.atoms, reads_derived)) continue;
      std::optional<Rule> gate = ConstantPart(rule).gate();
      if (!gate) continue;
      if (!strata) uses = find_uses(program, strata.emplace(program));
      if (!waits_for_endless(rule, *strata, uses)) continue;
      if (!changed) changed = program;
      gate->relation = changed->add({"gate"});
      std::vector<Atom>& atoms = (*changed)[id].as<Derived>()->rules[r].atoms;
      atoms.insert(atoms.begin(), {.relation = gate->relation, .mode = AtomMode::exists});
      compact_variables(*gate);
      changed->add(std::move(*gate));
    }
  }
  return changed;
}

}  // namespace kleene::engine::inline datalog
