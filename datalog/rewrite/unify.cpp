#include "datalog/rewrite/unify.h"

#include <algorithm>
#include <numeric>

#include "datalog/ir/variables.h"

namespace kleene::engine::inline datalog {
namespace {

// These keep chains of bindings from growing into deep or exponentially large expressions.
constexpr std::size_t largest_inlined = 100;
constexpr std::size_t most_repeated_nodes = 16;

bool is_worth_inlining(const Expr& value, std::size_t uses) {
  if (volatility_of(value) == Volatility::volatile_) return false;
  if (value.operands.empty()) return true;
  const std::size_t size = size_of(value);
  if (uses == 1) return size <= largest_inlined;
  // A host's function may be slow, and the host can count its calls.
  const auto calls_host = [](const Expr& part) {
    return part.function != nullptr && part.function->host_state != nullptr;
  };
  if (any_expr(value, calls_host)) return false;
  const bool is_composite = value.type.id >= TypeId::json && value.type.id != TypeId::uint8;
  return !is_composite && (uses - 1) * size <= most_repeated_nodes;
}

void erase_conditions(Rule& rule, const std::vector<bool>& erased) {
  std::erase_if(rule.conditions,
                [&](const Expr& condition) { return erased[&condition - rule.conditions.data()]; });
}

class VariableClasses {
 public:
  explicit VariableClasses(std::size_t count) : parents_(count) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  VariableId leader(VariableId variable) {
    while (parents_[variable] != variable) {
      variable = parents_[variable] = parents_[parents_[variable]];
    }
    return variable;
  }

  void merge(VariableId a, VariableId b) {
    const VariableId first = leader(a);
    const VariableId second = leader(b);
    parents_[std::max(first, second)] = std::min(first, second);
  }

 private:
  std::vector<VariableId> parents_;
};

}  // namespace

void inline_bindings(Rule& rule) {
  const std::vector<Binding> bindings = find_bindings(rule);
  if (bindings.empty()) return;
  const auto value_in = [&](const Binding& binding) -> Expr& {
    return rule.conditions[binding.condition].operands[binding.value_side];
  };
  std::vector<std::size_t> occurrences = count_occurrences(rule);
  std::vector<bool> erased(rule.conditions.size());
  for (std::size_t b = bindings.size(); b-- > 0;) {
    const Binding& binding = bindings[b];
    if (occurrences[binding.variable] > 1) continue;
    erased[binding.condition] = true;
    for_each_variable(value_in(binding), [&](Expr& read) { --occurrences[read.variable()]; });
  }

  std::vector<std::optional<Expr>> values(rule.variables.size());
  const auto value_of = [&](VariableId id) { return values[id] ? &*values[id] : nullptr; };
  for (const Binding& binding : bindings) {
    if (erased[binding.condition]) continue;
    Expr& value = value_in(binding);
    substitute(value, value_of);
    if (!is_worth_inlining(value, occurrences[binding.variable] - 1)) continue;
    values[binding.variable] = std::move(value);
    erased[binding.condition] = true;
  }
  erase_conditions(rule, erased);
  for_each_root(rule, [&](Expr& root) { substitute(root, value_of); });
}

void unify_variables(Rule& rule) {
  if (rule.conditions.empty()) return;
  const std::vector<std::size_t> holders = count_positive_holders(rule);
  const auto is_mergeable = [&](const Expr& side) {
    return side.is_variable() && holders[side.variable()] > 0 && equal_by_word(side.type) &&
           equal_by_word(rule.variables[side.variable()].type);
  };
  VariableClasses classes(rule.variables.size());
  std::vector<bool> erased(rule.conditions.size());
  for (std::size_t i = 0; i < rule.conditions.size(); ++i) {
    Expr& condition = rule.conditions[i];
    if (!is_equality(condition)) continue;
    if (!std::ranges::all_of(condition.operands, is_mergeable)) continue;
    classes.merge(condition.operands[0].variable(), condition.operands[1].variable());
    erased[i] = condition.kind == ExprKind::same;
    condition = not_null_expr(condition.operands[0]);
  }
  rename_variables(rule, [&](VariableId variable) { return classes.leader(variable); });

  std::vector<bool> tested(rule.variables.size());
  for (std::size_t i = 0; i < rule.conditions.size(); ++i) {
    const auto variable = erased[i] ? std::nullopt : tested_not_null(rule.conditions[i]);
    if (!variable) continue;
    erased[i] = tested[*variable];
    tested[*variable] = true;
  }
  erase_conditions(rule, erased);
}

}  // namespace kleene::engine::inline datalog
