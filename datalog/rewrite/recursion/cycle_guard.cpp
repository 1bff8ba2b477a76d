#include "datalog/rewrite/recursion/cycle_guard.h"

#include <algorithm>

#include "datalog/ir/variables.h"
#include "datalog/rewrite/constants.h"

namespace kleene::engine::inline datalog {
namespace {

class GuardFinder {
 public:
  GuardFinder(Rewriting& rewriting, const Read& step, ColumnId path)
      : rewriting_(rewriting),
        heap_(rewriting.context.heap),
        id_(step.reader),
        step_(rewriting.rule(step)),
        carried_(rewriting.atom(step).arguments),
        guard_{path} {}

  std::optional<CycleGuard> run() && {
    if (!find_node() || !find_test() || !starts_at_node()) return std::nullopt;
    return std::move(guard_);
  }

 private:
  ColumnId place_of(VariableId carried) const {
    return static_cast<ColumnId>(std::ranges::find(carried_, carried) - carried_.begin());
  }

  std::optional<ColumnId> column_for(const Expr& field) const {
    if (guard_.lags) return place_of(field.variable());
    const auto column = std::ranges::find_if(
        step_.head, [&](const Expr& value) { return is_same_word(value, field); });
    if (column == step_.head.end()) return std::nullopt;
    return static_cast<ColumnId>(column - step_.head.begin());
  }

  // The step must add the values of some of the head's columns to the path.
  bool find_node() {
    std::optional<Expr> added = added_node(step_.head[guard_.path], carried_[guard_.path]);
    if (!added) return false;
    guard_.node = std::move(*added);
    guard_.lags = guard_.node.is_variable() && guard_.node.type.id != TypeId::record &&
                  std::ranges::count(carried_, guard_.node.variable()) > 0 &&
                  !preserves(step_, place_of(guard_.node.variable()));
    for (const Expr& field : spelled_fields(guard_.node, heap_)) {
      const std::optional<ColumnId> column = column_for(field);
      if (!column || !equal_by_word(field.type)) return false;
      guard_.node_columns.push_back(*column);
      if (!equal_by_word(rewriting_.program[id_].columns[guard_.node_columns.back()].type))
        return false;
    }
    // A NULL on the path would change the test for every later node.
    return guard_.node.type.id == TypeId::record ||
           std::ranges::any_of(step_.conditions, [&](const Expr& condition) {
             const VariableId last = carried_[guard_.node_columns[0]];
             return is_never_true(folded_with(
                 condition, last, constant_expr(null_word, guard_.node.type), rewriting_.context));
           });
  }

  // The path's only other use must be to test for that node, in a condition or in a mark.
  bool find_test() {
    const VariableId path = carried_[guard_.path];
    if (count_occurrences(step_)[path] != 3) return false;
    for (Expr& condition : step_.conditions) {
      if (take_test(condition))
        return is_never_true(guard_.on_cycle) && guard_.off_cycle == boolean_expr(true);
    }
    for (ColumnId column = 0; column < step_.head.size(); ++column) {
      if (!take_test(step_.head[column])) continue;
      guard_.mark = column;
      return guard_.on_cycle.is_constant() && guard_.off_cycle.is_constant() &&
             carried_[column] != wildcard &&
             guard_.keeps_only_unmarked(step_, carried_[column], rewriting_.context);
    }
    return false;
  }

  bool take_test(Expr& root) {
    std::optional<PathTest> test = find_path_test(root, carried_[guard_.path]);
    if (!test || !is_same_word(test->node, guard_.node)) return false;
    guard_.test = std::move(*test);
    const auto outcome = [&](bool found) {
      Expr value = root;
      *find_path_test(value, carried_[guard_.path])->place = guard_.test.answer(found);
      fold_constants(value, rewriting_.context);
      return value;
    };
    guard_.on_cycle = outcome(true);
    guard_.off_cycle = outcome(false);
    return true;
  }

  // Each path must begin as its row's node, and either all or none with one more value. One that
  // lags begins as just that other value.
  bool starts_at_node() {
    for (const Rule& rule : rewriting_.rules(id_)) {
      if (&rule == &step_) continue;
      if (guard_.mark && !is_same_word(rule.head[*guard_.mark], guard_.off_cycle)) return false;
      std::vector<Expr> elements = spelled_elements(rule.head[guard_.path], heap_);
      const auto is_node = [&](const Expr& element) {
        return std::ranges::equal(spelled_fields(element, heap_), guard_.node_columns, is_same_word,
                                  {}, [&](ColumnId c) -> const Expr& { return rule.head[c]; });
      };
      const std::size_t nodes = guard_.lags ? 0 : std::erase_if(elements, is_node);
      if (guard_.lags ? elements.size() != 1 : nodes == 0 || elements.size() > 1) return false;
      guard_.starts_with_repeat = guard_.starts_with_repeat || nodes > 1;
      if (!elements.empty()) guard_.origins.push_back(std::move(elements[0]));
    }
    return guard_.origins.empty() || (guard_.origins.size() + 1 == rewriting_.rules(id_).size() &&
                                      guard_.node.type.id != TypeId::record);
  }

  Rewriting& rewriting_;
  const Heap& heap_;
  RelationId id_;
  Rule& step_;
  const std::vector<VariableId>& carried_;  // The step's recursive atom.
  CycleGuard guard_;
};

}  // namespace

bool CycleGuard::keeps_only_unmarked(const Rule& rule, VariableId variable,
                                     Context& context) const {
  const auto tests_mark = [&](const Expr& condition) {
    const auto outcome = [&](const Expr& value) {
      return folded_with(condition, variable, value, context);
    };
    return is_never_true(outcome(on_cycle)) && outcome(off_cycle) == boolean_expr(true);
  };
  return count_occurrences(rule)[variable] == 2 && std::ranges::any_of(rule.conditions, tests_mark);
}

std::optional<CycleGuard> find_cycle_guard(Rewriting& rewriting, const Read& step, ColumnId path) {
  return GuardFinder(rewriting, step, path).run();
}

}  // namespace kleene::engine::inline datalog
