// Moves a condition on one atom into that relation's rules: through unions, group keys and window
// partitions, and to the start of a recursion that never changes the column.
//
//   t(a, b) :- e(a, b).                  t(a, b) :- e(a, b), a == 7.
//   t(a, c) :- t(a, b), e(b, c).   ==>   t(a, c) :- t(a, b), e(b, c).
//   out(b)  :- t(a, b), a == 7.          out(b)  :- t(_, b).
//
// Unsound when something else reads the relation, and when its rules are volatile or see each round
// as a whole. A condition that can fail stays, since it would meet rows that a join drops.
#include <fmt/core.h>

#include <algorithm>

#include "datalog/ir/variables.h"
#include "datalog/rewrite/passes.h"
#include "datalog/rewrite/simplify.h"
#include "datalog/rewrite/spellings.h"

namespace kleene::engine::inline datalog {
namespace {

// These keep the cost linear in a long chain of relations.
constexpr std::size_t most_gathered_conditions = 32;
constexpr std::size_t largest_pushed = 200;

// The relation whose rules can apply a filter on an atom.
struct FilterTarget {
  RelationId relation = 0;
  // Per column of the atom, the target's column, if it may be filtered there.
  std::vector<std::optional<ColumnId>> columns;
};

bool takes_filters(const Rewriting& rewriting, RelationId id) {
  const Relation& relation = rewriting.program[id];
  const std::span<const Read> reads = rewriting.reads(id);
  const auto is_outside = [&](const Read& read) {
    return read.by == Read::By::output || read.reader != id;
  };
  const auto first = std::ranges::find_if(reads, is_outside);
  if (relation.folding == Folding::never || std::any_of(first + 1, reads.end(), is_outside)) {
    return false;
  }
  if (rewriting.strata().is_recursive(id) &&
      !(rewriting.is_enabled("demand") && rewriting.is_lone_fixpoint(id))) {
    return false;
  }
  return is_plain(relation);
}

std::optional<FilterTarget> find_filter_target(const Rewriting& rewriting, RelationId read) {
  const Program& program = rewriting.program;
  const auto input = operator_input(program[read]);
  FilterTarget target{input.value_or(read)};
  if (input && rewriting.reads(read).size() > 1) return std::nullopt;
  if (!takes_filters(rewriting, target.relation)) return std::nullopt;

  std::vector<bool> open = preserved_columns(program, target.relation);
  const Derived& derived = *program[target.relation].as<Derived>();
  for (ColumnId c = 0; derived.keeps == Keeps::best && c < open.size(); ++c) {
    open[c] = open[c] && derived.best.is_key(c);
  }
  for (ColumnId c = 0; c < program[read].columns.size(); ++c) {
    const std::optional<ColumnId> column = input ? separable_column(program[read], c) : c;
    target.columns.push_back(column && open[*column] ? column : std::nullopt);
  }
  return target;
}

class FilterPusher {
 public:
  FilterPusher(Rewriting& rewriting, const Atom& atom, FilterTarget target)
      : rewriting_(rewriting), atom_(atom), target_(std::move(target)) {}

  bool push(const Expr& condition) {
    if (!can_move(condition)) return false;
    std::vector<std::pair<Rule*, Expr>> additions;
    for (Rule& rule : rewriting_.rules(target_.relation)) {
      if (!recursive_atoms(rewriting_.strata(), rule).empty()) continue;
      if (rule.conditions.size() >= most_gathered_conditions) return false;
      Expr moved = condition;
      substitute(moved, [&](VariableId variable) { return &rule.head[*column_of(variable)]; });
      if (size_of(moved) > largest_pushed) return false;
      additions.emplace_back(&rule, std::move(moved));
    }
    for (auto& [rule, moved] : additions) rule->conditions.push_back(std::move(moved));
    pushed_ = true;
    narrowed_ = narrowed_ || !tested_not_null(condition);
    return true;
  }

  bool finish() {
    if (pushed_) simplify(rewriting_, target_.relation);
    if (narrowed_ && rewriting_.strata().is_recursive(target_.relation)) {
      rewriting_.note(fmt::format("demand: {} starts only from rows that pass its reader's filter",
                                  rewriting_.program[target_.relation].name));
    }
    return pushed_;
  }

 private:
  std::optional<ColumnId> column_of(VariableId variable) const {
    const auto column = column_holding(atom_, variable);
    return column ? target_.columns[*column] : std::nullopt;
  }

  // Whether the condition could pass one of two equal values and not the other.
  bool tells_equals_apart(const Expr& condition) const {
    const std::vector<Field>& columns = rewriting_.program[atom_.relation].columns;
    return std::ranges::any_of(variables_told_apart(condition), [&](VariableId variable) {
      return has_spellings(columns[*column_holding(atom_, variable)].type);
    });
  }

  bool can_move(const Expr& condition) const {
    return has_variables(condition) &&
           all_variables(condition, [&](VariableId v) { return column_of(v).has_value(); }) &&
           failure_of(condition) != Failure::domain && !tells_equals_apart(condition) &&
           volatility_of(condition) != Volatility::volatile_;
  }

  Rewriting& rewriting_;
  const Atom& atom_;
  FilterTarget target_;
  bool pushed_ = false;
  bool narrowed_ = false;
};

bool push_from_rule(Rewriting& rewriting, Rule& rule) {
  const std::vector<std::size_t> holders = count_positive_holders(rule);
  bool changed = false;
  for (Atom& atom : rule.atoms) {
    std::vector<Expr>& conditions = atom.is_positive() ? rule.conditions : atom.conditions;
    if (conditions.empty() || rewriting.strata().together(atom.relation, rule.relation)) continue;
    std::optional<FilterTarget> target = find_filter_target(rewriting, atom.relation);
    if (!target) continue;
    FilterPusher pusher(rewriting, atom, std::move(*target));
    // A condition on joined variables also stays, for the other atoms that hold them.
    std::erase_if(conditions, [&](const Expr& condition) {
      return pusher.push(condition) &&
             !all_variables(condition, [&](VariableId variable) { return holders[variable] > 1; });
    });
    changed = pusher.finish() || changed;
  }
  if (changed) compact_variables(rule);
  return changed;
}

}  // namespace

bool push_filters(Rewriting& rewriting) {
  bool changed = false;
  const std::vector<Stratum>& strata = rewriting.strata().strata;
  for (std::size_t s = strata.size(); s-- > 0;) {
    for (const RelationId id : strata[s].relations) {
      if (rewriting.program[id].as<Derived>() == nullptr) continue;
      for (Rule& rule : rewriting.rules(id)) changed = push_from_rule(rewriting, rule) || changed;
    }
  }
  return changed;
}

}  // namespace kleene::engine::inline datalog
