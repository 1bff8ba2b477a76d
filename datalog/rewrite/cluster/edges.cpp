#include "datalog/rewrite/cluster/edges.h"

#include <algorithm>
#include <numeric>

#include "datalog/ir/variables.h"
#include "datalog/rewrite/simplify.h"

namespace kleene::engine::inline datalog::cluster {
namespace {

constexpr std::size_t most_unfolded_rules = 16;
constexpr std::size_t most_mirrored_atoms = 5;

// Whether its rules give just its rows, apart from duplicates, and are cheap to run again.
bool can_unfold(const Rewriting& rewriting, RelationId id) {
  if (id >= rewriting.strata().stratum_of.size() || rewriting.strata().is_recursive(id))
    return false;
  const Relation& relation = rewriting.program[id];
  const auto* derived = relation.as<Derived>();
  const auto is_spelled = [](const Field& column) { return has_spellings(column.type); };
  return derived != nullptr &&
         (derived->keeps == Keeps::bag ||
          (derived->keeps == Keeps::set && std::ranges::none_of(relation.columns, is_spelled)));
}

Rule with_body_of(Rewriting& rewriting, Rule rule, std::size_t place, const Rule& definition) {
  const Atom atom = rule.atoms[place];
  rule.atoms.erase(rule.atoms.begin() + static_cast<std::ptrdiff_t>(place));
  Rule body = import_variables(rule, definition);
  for (std::size_t c = 0; c < atom.arguments.size(); ++c) {
    if (atom.arguments[c] == wildcard) continue;
    body.conditions.push_back(
        binary_expr(ExprKind::same, rule.variable(atom.arguments[c]), body.head[c]));
  }
  rule.atoms.insert(rule.atoms.end(), body.atoms.begin(), body.atoms.end());
  rule.generators.insert(rule.generators.end(), body.generators.begin(), body.generators.end());
  rule.conditions.insert(rule.conditions.begin(), body.conditions.begin(), body.conditions.end());
  simplify(rewriting, rule);
  return rule;
}

bool is_same_test(const Expr& one, const Expr& other) {
  if (one == other) return true;
  if (one.kind != other.kind || (!is_equality(one) && one.kind != ExprKind::not_equal))
    return false;
  return one.operands[0].type == one.operands[1].type && one.operands[0] == other.operands[1] &&
         one.operands[1] == other.operands[0];
}

bool includes_tests(const std::vector<Expr>& all, const std::vector<Expr>& some) {
  return std::ranges::all_of(some, [&](const Expr& test) {
    return std::ranges::any_of(all, [&](const Expr& known) { return is_same_test(known, test); });
  });
}

// Whether naming the variables of `one` after those of the atoms in `order` gives `other`,
// reversed.
bool mirrors_in_order(Rule one, const Rule& other, const std::vector<std::size_t>& order) {
  std::vector<VariableId> names(one.variables.size(), wildcard);
  for (std::size_t i = 0; i < order.size(); ++i) {
    const Atom& atom = one.atoms[i];
    const Atom& match = other.atoms[order[i]];
    if (atom.relation != match.relation || atom.mode != match.mode) return false;
    for (std::size_t c = 0; c < atom.arguments.size(); ++c) {
      if (atom.arguments[c] != wildcard) names[atom.arguments[c]] = match.arguments[c];
    }
  }
  const auto is_own = [&](VariableId name) {
    return name != wildcard && std::ranges::count(names, name) == 1;
  };
  if (!std::ranges::all_of(names, is_own)) return false;
  rename_variables(one, [&](VariableId variable) { return names[variable]; });
  for (std::size_t i = 0; i < order.size(); ++i) {
    const Atom& match = other.atoms[order[i]];
    if (one.atoms[i].arguments != match.arguments || one.atoms[i].conditions != match.conditions)
      return false;
  }
  return one.head[0] == other.head[1] && one.head[1] == other.head[0] &&
         includes_tests(one.conditions, other.conditions) &&
         includes_tests(other.conditions, one.conditions);
}

}  // namespace

std::vector<Rule> unfolded(Rewriting& rewriting, std::vector<Rule> rules) {
  for (std::size_t next = 0, steps = 0; next < rules.size() && steps < most_unfolded_rules;) {
    const Rule rule = rules[next];
    const auto atom = std::ranges::find_if(rule.atoms, [&](const Atom& read) {
      return read.is_positive() && can_unfold(rewriting, read.relation) &&
             rules.size() + rewriting.rules(read.relation).size() <= most_unfolded_rules;
    });
    if (atom == rule.atoms.end()) {
      ++next;
      continue;
    }
    ++steps;
    rules.erase(rules.begin() + static_cast<std::ptrdiff_t>(next));
    for (const Rule& definition : rewriting.rules(atom->relation)) {
      rules.push_back(with_body_of(rewriting, rule, atom - rule.atoms.begin(), definition));
    }
  }
  return rules;
}

bool mirrors(Rule one, Rule other) {
  compact_variables(one);
  compact_variables(other);
  if (one.atoms.size() != other.atoms.size() || one.atoms.size() > most_mirrored_atoms ||
      !one.generators.empty() || !other.generators.empty()) {
    return false;
  }
  std::vector<std::size_t> order(one.atoms.size());
  std::iota(order.begin(), order.end(), 0);
  do {
    if (mirrors_in_order(one, other, order)) return true;
  } while (std::ranges::next_permutation(order).found);
  return false;
}

std::optional<std::vector<Rule>> half_of_symmetric(const std::vector<Rule>& rules) {
  std::vector<Rule> half;
  for (const Rule& rule : rules) {
    const auto is_mirror = [&](const Rule& other) { return mirrors(rule, other); };
    if (std::ranges::none_of(rules, is_mirror)) return std::nullopt;
    if (std::ranges::none_of(half, is_mirror)) half.push_back(rule);
  }
  return half;
}

bool may_be_null(const Program& program, std::span<const InputSize> inputs, const Rule& rule,
                 const Expr& value) {
  if (!value.is_variable()) return true;
  return std::ranges::none_of(rule.atoms, [&](const Atom& atom) {
    const auto* stored = program[atom.relation].as<Stored>();
    const std::optional<ColumnId> column = column_holding(atom, value.variable());
    return stored != nullptr && column && atom.is_positive() &&
           !std::ranges::find(inputs, stored->name, &InputSize::name)->has_nulls[*column];
  });
}

void drop_idle_null_tests(const Program& program, std::span<const InputSize> inputs, Rule& rule) {
  std::erase_if(rule.conditions, [&](const Expr& test) {
    const std::optional<VariableId> tested = tested_not_null(test);
    return tested && !may_be_null(program, inputs, rule, rule.variable(*tested));
  });
}

}  // namespace kleene::engine::inline datalog::cluster
