#include "datalog/rewrite/cluster/endings.h"

#include <algorithm>

#include "datalog/ir/monotonicity.h"
#include "datalog/ir/variables.h"
#include "datalog/rewrite/recursion/cycle_guard.h"

namespace kleene::engine::inline datalog::cluster {
namespace {

bool is_old_value(const Rule& rule, const Expr& value) {
  return value.is_variable() ? count_positive_holders(rule)[value.variable()] > 0
                             : !has_variables(value);
}

// No reader can stop a relation that keeps best values or classes, as no row of it is sure early.
bool has_few_rows(const Rewriting& rewriting, RelationId id) {
  const Derived& derived = *rewriting.program[id].as<Derived>();
  if (derived.keeps == Keeps::best || derived.keeps == Keeps::classes) return true;
  return derived.keeps != Keeps::bag && std::ranges::all_of(derived.rules, [&](const Rule& rule) {
           return recursive_atoms(rewriting.strata(), rule).empty() ||
                  std::ranges::all_of(rule.head,
                                      [&](const Expr& e) { return is_old_value(rule, e); });
         });
}

// `depth + 1`, where `depth < 10`.
bool counts_to_bound(const Rule& step, const Atom& own, ColumnId column, const Heap& heap) {
  const Expr& next = step.head[column];
  if (next.role() != Role::add || !orders_as_integer(next.type.id) ||
      own.arguments[column] == wildcard)
    return false;
  const Expr depth = step.variable(own.arguments[column]);
  if (next.operands[0] != depth || constant_sign(next.operands[1], heap) != 1) return false;
  return std::ranges::any_of(step.conditions, [&](const Expr& test) {
    return (test.kind == ExprKind::less || test.kind == ExprKind::less_equal) &&
           (test.operands[0] == depth || test.operands[0] == next) &&
           !has_variables(test.operands[1]);
  });
}

bool has_bounded_step(Rewriting& rewriting, RelationId id) {
  const std::optional<Read> read = rewriting.only_step(id);
  if (!read) return false;
  const Rule& step = rewriting.rule(*read);
  const Atom& own = rewriting.atom(*read);
  return std::ranges::any_of(all_columns(step.head.size()), [&](ColumnId column) {
    if (counts_to_bound(step, own, column, rewriting.context.heap)) return true;
    const std::optional<CycleGuard> guard = find_cycle_guard(rewriting, *read, column);
    return guard &&
           (!guard->mark ||
            guard->keeps_only_unmarked(step, own.arguments[*guard->mark], rewriting.context)) &&
           std::ranges::all_of(guard->node_columns,
                               [&](ColumnId node) { return is_old_value(step, step.head[node]); });
  });
}

}  // namespace

std::set<RelationId> find_endless(Rewriting& rewriting) {
  std::set<RelationId> endless;
  for (const Stratum& stratum : rewriting.strata().strata) {
    const RelationId first = stratum.relations.front();
    if (!rewriting.strata().is_recursive(first)) continue;
    const bool ends = std::ranges::all_of(stratum.relations, [&](RelationId id) {
      return !rewriting.strata().reads_last_round[id] && has_few_rows(rewriting, id);
    });
    if (!ends && !has_bounded_step(rewriting, first)) {
      endless.insert(stratum.relations.begin(), stratum.relations.end());
    }
  }
  return endless;
}

}  // namespace kleene::engine::inline datalog::cluster
