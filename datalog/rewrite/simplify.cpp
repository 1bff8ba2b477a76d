#include "datalog/rewrite/simplify.h"

#include <algorithm>

#include "datalog/ir/variables.h"
#include "datalog/rewrite/constants.h"
#include "datalog/rewrite/unify.h"

namespace kleene::engine::inline datalog {
namespace {

void append_conjuncts(Expr condition, std::vector<Expr>& conjuncts) {
  if (condition.kind == ExprKind::and_) {
    for (Expr& operand : condition.operands) append_conjuncts(std::move(operand), conjuncts);
  } else if (condition != boolean_expr(true)) {
    conjuncts.push_back(std::move(condition));
  }
}

void split_conjunctions(std::vector<Expr>& conditions) {
  std::vector<Expr> conjuncts;
  conjuncts.reserve(conditions.size());
  for (Expr& condition : conditions) append_conjuncts(std::move(condition), conjuncts);
  conditions = std::move(conjuncts);
}

// An optional atom with at most one match neither adds nor removes a row. Later atoms go first,
// since their conditions may be all that reads an earlier one.
bool drop_unread_atoms(Rule& rule) {
  const auto is_harmless = [](const Atom& atom) {
    return atom.mode == AtomMode::optional && atom.at_most_one;
  };
  if (std::ranges::none_of(rule.atoms, is_harmless)) return false;
  const std::size_t atoms = rule.atoms.size();
  std::vector<std::size_t> occurrences = count_occurrences(rule);
  for (std::size_t a = atoms; a-- > 0;) {
    Atom& atom = rule.atoms[a];
    if (!is_harmless(atom)) continue;
    std::vector<VariableId> compared;
    for (Expr& condition : atom.conditions) {
      for_each_variable(condition, [&](Expr& read) { compared.push_back(read.variable()); });
    }
    const auto is_read = [&](VariableId own) {
      return own != wildcard &&
             std::cmp_greater(occurrences[own] - 1, std::ranges::count(compared, own));
    };
    if (std::ranges::any_of(atom.arguments, is_read)) continue;
    for (const VariableId variable : compared) --occurrences[variable];
    rule.atoms.erase(rule.atoms.begin() + static_cast<std::ptrdiff_t>(a));
  }
  return rule.atoms.size() < atoms;
}

std::size_t count_atoms(const Derived& derived) {
  std::size_t atoms = 0;
  for (const Rule& rule : derived.rules) atoms += rule.atoms.size();
  return atoms;
}

}  // namespace

void simplify(Rewriting& rewriting, Rule& rule) {
  const bool unifies = rewriting.is_enabled("unify");
  if (unifies) inline_bindings(rule);
  if (rewriting.is_enabled("constants")) {
    for_each_root(rule, [&](Expr& root) { fold_constants(root, rewriting.context); });
  }
  split_conjunctions(rule.conditions);
  for (Atom& atom : rule.atoms) split_conjunctions(atom.conditions);
  if (unifies) unify_variables(rule);
  if (rewriting.is_enabled("prune") && drop_unread_atoms(rule) && unifies) inline_bindings(rule);
  compact_variables(rule);
}

bool simplify(Rewriting& rewriting, RelationId relation) {
  auto* derived = rewriting.program[relation].as<Derived>();
  if (derived == nullptr) return false;
  const std::size_t atoms = count_atoms(*derived);
  const std::size_t rules = derived->rules.size();
  for (Rule& rule : derived->rules) simplify(rewriting, rule);
  // Without its rule a round-local relation might look constant, and its readers would run once.
  if (rewriting.is_enabled("constants") && rewriting.strata().local_to[relation].empty()) {
    std::erase_if(derived->rules, [](const Rule& rule) {
      return std::ranges::any_of(rule.conditions, is_never_true);
    });
  }
  return derived->rules.size() < rules || count_atoms(*derived) < atoms;
}

}  // namespace kleene::engine::inline datalog
