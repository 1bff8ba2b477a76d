// Drops a path that only guards against cycles, when the readers want the nodes reached or their
// least depth. Whatever a walk reaches, a path without repeats reaches too, and no later.
//
//   bag w(1, array(1)).                           set w(1).
//   bag w(b, append(p, b)) :- w(a, p), e(a, b),   set w(b) :- w(a), e(a, b), b is not null.
//       not any_equal(b, p).                ==>
//   set out(n) :- w(n, _).                        set out(n) :- w(n).
//
// The test may also set a mark that stops the next step, as CYCLE does. Unsound if a row holds
// anything else that depends on its path, or if going round a cycle can make the depth smaller.
#include <fmt/core.h>

#include <algorithm>

#include "datalog/ir/monotonicity.h"
#include "datalog/ir/variables.h"
#include "datalog/rewrite/passes.h"
#include "datalog/rewrite/recursion/cycle_guard.h"
#include "datalog/rewrite/recursion/dominance.h"
#include "datalog/rewrite/recursion/duplicates.h"
#include "datalog/rewrite/recursion/lengths.h"
#include "datalog/rewrite/simplify.h"
#include "datalog/rewrite/spellings.h"

namespace kleene::engine::inline datalog {
namespace {

// Checks one array column of a linear recursion, part by part, and then removes it.
class PathGuard {
 public:
  PathGuard(Rewriting& rewriting, const Dominance& dominance, const Read& step, CycleGuard guard)
      : rewriting_(rewriting),
        dominance_(dominance),
        heap_(rewriting.context.heap),
        id_(step.reader),
        step_(rewriting.rule(step)),
        carried_(rewriting.atom(step).arguments),
        preserved_(preserved_columns(rewriting.program, id_)),
        guard_(std::move(guard)) {}

  bool is_removable() {
    return explains_other_columns() &&
           std::ranges::all_of(rewriting_.outside_reads(id_),
                               [&](const Read& read) { return ignores_cycles(read); });
  }

  void remove() {
    const Relation& relation = rewriting_.program[id_];
    rewriting_.note(fmt::format("path_guards: {} visits each node once, without listing {}",
                                relation.name, relation.columns[guard_.path].name));
    drop_path();
    rewriting_.program[id_].as<Derived>()->keeps = Keeps::set;
    if (depth_) keep_best(rewriting_, id_, *depth_, false, depth_exceptions_);
    Spellings(rewriting_).keep_apart(id_);
    for (const Read& read : rewriting_.reads(id_)) simplify(rewriting_, read.reader);
  }

 private:
  void drop_path() {
    std::vector<ColumnId> dropped;
    if (guard_.origins.empty()) {
      *guard_.test.place = guard_.test.on_fresh_path(std::nullopt);
      dropped.push_back(guard_.path);
    } else {
      carry_origin();
    }
    if (guard_.mark && guard_.origins.empty() && guard_.node.type.id == TypeId::record) {
      for (const Read& read : rewriting_.reads(id_)) bind_mark(rewriting_.rule(read), read.atom);
      dropped.push_back(*guard_.mark);
    }
    std::ranges::sort(dropped, std::greater());
    for (const ColumnId column : dropped) drop_column(column);
  }

  // The column holds, in place of the path, the one value that the path must still avoid.
  void carry_origin() {
    const Field origin{"origin", guard_.node.type};
    rewriting_.program[id_].columns[guard_.path] = step_.variables[carried_[guard_.path]] = origin;
    step_.head[guard_.path] = step_.variable(carried_[guard_.path]);
    *guard_.test.place = guard_.test.on_fresh_path(step_.head[guard_.path]);
    auto next = guard_.origins.begin();
    for (Rule& rule : rewriting_.rules(id_)) {
      if (&rule != &step_) rule.head[guard_.path] = relabel(std::move(*next++), origin.type);
    }
  }

  void bind_mark(Rule& rule, std::size_t atom) const {
    const VariableId mark = rule.atoms[atom].arguments[*guard_.mark];
    if (mark == wildcard) return;
    rule.conditions.push_back(binary_expr(ExprKind::same, rule.variable(mark), guard_.off_cycle));
  }

  void drop_column(ColumnId column) {
    const auto drop = [&](auto& columns) { columns.erase(columns.begin() + column); };
    drop(rewriting_.program[id_].columns);
    for (Rule& rule : rewriting_.rules(id_)) drop(rule.head);
    for (const Read& read : rewriting_.reads(id_)) drop(rewriting_.atom(read).arguments);
    if (depth_ > column) --*depth_;
  }

  // Any other column must be preserved, or be the one depth.
  bool explains_other_columns() {
    for (ColumnId c = 0; c < preserved_.size(); ++c) {
      if (c == guard_.path || c == guard_.mark || std::ranges::count(guard_.node_columns, c) > 0)
        continue;
      if (preserved_[c]) continue;
      const Verdict& verdict = dominance_.verdict(id_, c, false);
      if (depth_ || !verdict.obstacle.empty() || !never_shrinks(c)) return false;
      // Only a walk round a cycle may have such a value, and it must then be no better.
      const bool has_nan = has_non_finite_numbers(step_.head[c].type.id);
      if (verdict.exceptions.null || (verdict.exceptions.nan && has_nan) ||
          !verdict.factors.empty()) {
        return false;
      }
      depth_ = c;
      depth_exceptions_ = verdict.exceptions;
    }
    return true;
  }

  bool never_shrinks(ColumnId column) const {
    const auto lengths = lengths_added(carried_[column], step_.head[column], false);
    return lengths && std::ranges::all_of(*lengths, [&](const Expr* length) {
             return is_non_negative(*length, step_, heap_);
           });
  }

  bool ignores_cycles(const Read& read) const {
    if (read.by != Read::By::atom) return false;
    const std::vector<VariableId>& arguments = rewriting_.atom(read).arguments;
    if (arguments[guard_.path] != wildcard) return false;
    return !guard_.mark || arguments[*guard_.mark] == wildcard ||
           guard_.keeps_only_unmarked(rewriting_.rule(read), arguments[*guard_.mark],
                                      rewriting_.context);
  }

  Rewriting& rewriting_;
  const Dominance& dominance_;
  const Heap& heap_;
  RelationId id_;
  Rule& step_;
  const std::vector<VariableId>& carried_;  // The step's recursive atom.
  std::vector<bool> preserved_;
  CycleGuard guard_;

  std::optional<ColumnId> depth_;
  Exceptions depth_exceptions_;
};

bool drop_one_path_guard(Rewriting& rewriting) {
  const Program& program = rewriting.program;
  std::optional<Dominance> dominance;
  for (RelationId id = 0; id < program.relations.size(); ++id) {
    const std::optional<Read> step = rewriting.only_step(id);
    if (!step || !lists_paths(program, id) || program[id].as<Derived>()->keeps == Keeps::best)
      continue;
    if (!dominance) dominance.emplace(rewriting);
    if (dominance->counts_rows(id) || !has_equality(program[id].columns)) continue;
    for (ColumnId path = 0; path < program[id].columns.size(); ++path) {
      std::optional<CycleGuard> found = find_cycle_guard(rewriting, *step, path);
      if (!found || found->lags) continue;
      PathGuard guard(rewriting, *dominance, *step, std::move(*found));
      if (!guard.is_removable()) continue;
      guard.remove();
      return true;
    }
  }
  return false;
}

}  // namespace

bool drop_path_guards(Rewriting& rewriting) {
  bool changed = false;
  while (drop_one_path_guard(rewriting)) {
    rewriting.refresh();
    changed = true;
  }
  return changed;
}

}  // namespace kleene::engine::inline datalog
