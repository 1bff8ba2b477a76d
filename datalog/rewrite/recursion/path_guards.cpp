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
#include "datalog/rewrite/constants.h"
#include "datalog/rewrite/passes.h"
#include "datalog/rewrite/recursion/dominance.h"
#include "datalog/rewrite/recursion/duplicates.h"
#include "datalog/rewrite/recursion/paths.h"
#include "datalog/rewrite/simplify.h"
#include "datalog/rewrite/spellings.h"

namespace kleene::engine::inline datalog {
namespace {

// Checks one array column of a linear recursion, part by part, and then removes it.
class PathGuard {
 public:
  PathGuard(Rewriting& rewriting, const Dominance& dominance, const Read& step, ColumnId path)
      : rewriting_(rewriting),
        dominance_(dominance),
        heap_(rewriting.context.heap),
        id_(step.reader),
        step_(rewriting.rule(step)),
        carried_(rewriting.atom(step).arguments),
        preserved_(preserved_columns(rewriting.program, id_)),
        path_(path) {}

  bool is_removable() {
    return find_node() && find_test() && starts_at_node() && explains_other_columns() &&
           std::ranges::all_of(rewriting_.outside_reads(id_),
                               [&](const Read& read) { return ignores_cycles(read); });
  }

  void remove() {
    const Relation& relation = rewriting_.program[id_];
    rewriting_.note(fmt::format("path_guards: {} visits each node once, without listing {}",
                                relation.name, relation.columns[path_].name));
    hazards_.empty() ? drop_path() : list_path_only_for_hazards();
    rewriting_.program[id_].as<Derived>()->keeps = Keeps::set;
    if (depth_) keep_best(rewriting_, id_, *depth_, false, depth_exceptions_);
    Spellings(rewriting_).keep_apart(id_);
    for (const Read& read : rewriting_.reads(id_)) simplify(rewriting_, read.reader);
  }

 private:
  void drop_path() {
    std::vector<ColumnId> dropped;
    if (origins_.empty()) {
      *test_->place = test_->on_fresh_path(std::nullopt);
      dropped.push_back(path_);
    } else {
      carry_origin();
    }
    if (mark_ && origins_.empty() && node_.type.id == TypeId::record) {
      for (const Read& read : rewriting_.reads(id_)) bind_mark(rewriting_.rule(read), read.atom);
      dropped.push_back(*mark_);
    }
    std::ranges::sort(dropped, std::greater());
    for (const ColumnId column : dropped) drop_column(column);
  }

  // On ordinary data the path stays as it started, and bars only the way back to its start.
  void list_path_only_for_hazards() {
    const RelationId check = add_check(rewriting_, id_, hazards_, Hazard::infinity_or_nan);
    const Expr unchanged = step_.variable(carried_[path_]);
    const Expr found = read_check(step_, check);
    Expr& path = step_.head[path_];
    path = lazy_expr(ExprKind::case_, {found, path, unchanged}, path.type);
    rewriting_.refresh();
  }

  // The column holds, in place of the path, the one value that the path must still avoid.
  void carry_origin() {
    const Field origin{"origin", node_.type};
    rewriting_.program[id_].columns[path_] = step_.variables[carried_[path_]] = origin;
    step_.head[path_] = step_.variable(carried_[path_]);
    *test_->place = test_->on_fresh_path(step_.head[path_]);
    auto next = origins_.begin();
    for (Rule& rule : rewriting_.rules(id_)) {
      if (&rule != &step_) rule.head[path_] = relabel(std::move(*next++), origin.type);
    }
  }

  void bind_mark(Rule& rule, std::size_t atom) const {
    const VariableId mark = rule.atoms[atom].arguments[*mark_];
    if (mark == wildcard) return;
    rule.conditions.push_back(binary_expr(ExprKind::same, rule.variable(mark), off_cycle_));
  }

  void drop_column(ColumnId column) {
    const auto drop = [&](auto& columns) { columns.erase(columns.begin() + column); };
    drop(rewriting_.program[id_].columns);
    for (Rule& rule : rewriting_.rules(id_)) drop(rule.head);
    for (const Read& read : rewriting_.reads(id_)) drop(rewriting_.atom(read).arguments);
    if (depth_ > column) --*depth_;
  }

  // The step must add the values of some of the head's columns to the path.
  bool find_node() {
    std::optional<Expr> added = added_node(step_.head[path_], carried_[path_]);
    if (!added) return false;
    node_ = std::move(*added);
    for (const Expr& field : spelled_fields(node_, heap_)) {
      const auto column = std::ranges::find_if(
          step_.head, [&](const Expr& value) { return is_same_word(value, field); });
      if (column == step_.head.end() || !equal_by_word(field.type)) return false;
      node_columns_.push_back(static_cast<ColumnId>(column - step_.head.begin()));
      if (!equal_by_word(rewriting_.program[id_].columns[node_columns_.back()].type)) return false;
    }
    // A NULL on the path would change the test for every later node.
    return node_.type.id == TypeId::record ||
           std::ranges::any_of(step_.conditions, [&](const Expr& condition) {
             const VariableId last = carried_[node_columns_[0]];
             return is_never_true(folded_with(condition, last, constant_expr(null_word, node_.type),
                                              rewriting_.context));
           });
  }

  // The path's only other use must be to test for that node, in a condition or in a mark.
  bool find_test() {
    const VariableId path = carried_[path_];
    if (count_occurrences(step_)[path] != 3) return false;
    for (Expr& condition : step_.conditions) {
      if (take_test(condition)) return is_never_true(on_cycle_) && off_cycle_ == boolean_expr(true);
    }
    for (ColumnId column = 0; column < step_.head.size(); ++column) {
      if (!take_test(step_.head[column])) continue;
      mark_ = column;
      return on_cycle_.is_constant() && off_cycle_.is_constant() && carried_[column] != wildcard &&
             keeps_only_unmarked(step_, carried_[column]);
    }
    return false;
  }

  bool take_test(Expr& root) {
    test_ = find_path_test(root, carried_[path_]);
    if (!test_ || !is_same_word(test_->node, node_)) return false;
    const auto outcome = [&](bool found) {
      Expr value = root;
      *find_path_test(value, carried_[path_])->place = test_->answer(found);
      fold_constants(value, rewriting_.context);
      return value;
    };
    on_cycle_ = outcome(true);
    off_cycle_ = outcome(false);
    return true;
  }

  // Whether the rule uses the mark just once, to drop the rows that close a cycle.
  bool keeps_only_unmarked(const Rule& rule, VariableId mark) const {
    const auto tests_mark = [&](const Expr& condition) {
      const auto outcome = [&](const Expr& value) {
        return folded_with(condition, mark, value, rewriting_.context);
      };
      return is_never_true(outcome(on_cycle_)) && outcome(off_cycle_) == boolean_expr(true);
    };
    return count_occurrences(rule)[mark] == 2 && std::ranges::any_of(rule.conditions, tests_mark);
  }

  // Each path must begin as its row's node, and either all or none with one more value.
  bool starts_at_node() {
    for (const Rule& rule : rewriting_.rules(id_)) {
      if (&rule == &step_) continue;
      if (mark_ && !is_same_word(rule.head[*mark_], off_cycle_)) return false;
      std::vector<Expr> elements = spelled_elements(rule.head[path_], heap_);
      const auto is_node = [&](const Expr& element) {
        return std::ranges::equal(spelled_fields(element, heap_), node_columns_, is_same_word, {},
                                  [&](ColumnId c) -> const Expr& { return rule.head[c]; });
      };
      if (std::erase_if(elements, is_node) == 0 || elements.size() > 1) return false;
      if (!elements.empty()) origins_.push_back(std::move(elements[0]));
    }
    return origins_.empty() ||
           (origins_.size() + 1 == rewriting_.rules(id_).size() && node_.type.id != TypeId::record);
  }

  // Any other column must be preserved, or be the one depth.
  bool explains_other_columns() {
    for (ColumnId c = 0; c < preserved_.size(); ++c) {
      if (c == path_ || c == mark_ || std::ranges::count(node_columns_, c) > 0) continue;
      if (preserved_[c]) continue;
      const Verdict& verdict = dominance_.verdict(id_, c, false);
      if (depth_ || !verdict.obstacle.empty() || length_added(c) == nullptr) return false;
      if (!find_hazards(c, verdict)) return false;
      depth_ = c;
      depth_exceptions_ = verdict.exceptions;
    }
    return true;
  }

  // What the step adds to the column, if that is never negative.
  const Expr* length_added(ColumnId column) const {
    const Expr& sum = step_.head[column];
    for (std::size_t side = 0; sum.role() == Role::add && side < 2; ++side) {
      const Expr& depth = sum.operands[side];
      const Expr& length = sum.operands[1 - side];
      if (depth.is_variable() && depth.variable() == carried_[column] &&
          is_non_negative(length, step_, heap_)) {
        return &length;
      }
    }
    return nullptr;
  }

  // A walk round a cycle may get a depth that no path has, and that a reader takes for the best.
  // Finds the columns of the data that would show it.
  bool find_hazards(ColumnId depth, const Verdict& verdict) {
    std::set<Operand> operands = verdict.factors;
    if (verdict.exceptions.nan || !operands.empty()) operands.insert({&step_, length_added(depth)});
    for (const Operand operand : operands) {
      auto sources = find_sources(rewriting_, id_, operand, Hazard::infinity_or_nan);
      if (!sources) return false;
      hazards_.merge(*sources);
    }
    return !verdict.exceptions.null;
  }

  bool ignores_cycles(const Read& read) const {
    if (read.by != Read::By::atom) return false;
    const std::vector<VariableId>& arguments = rewriting_.atom(read).arguments;
    if (arguments[path_] != wildcard) return false;
    return !mark_ || arguments[*mark_] == wildcard ||
           keeps_only_unmarked(rewriting_.rule(read), arguments[*mark_]);
  }

  Rewriting& rewriting_;
  const Dominance& dominance_;
  const Heap& heap_;
  RelationId id_;
  Rule& step_;
  const std::vector<VariableId>& carried_;  // The step's recursive atom.
  std::vector<bool> preserved_;
  ColumnId path_;

  Expr node_;
  std::vector<ColumnId> node_columns_;
  std::optional<PathTest> test_;
  Expr on_cycle_;  // The value of the condition or the mark when the node is on the path.
  Expr off_cycle_;
  std::optional<ColumnId> mark_;
  std::vector<Expr> origins_;  // Per rule that starts a path: its other value.
  std::optional<ColumnId> depth_;
  Exceptions depth_exceptions_;
  ColumnSet hazards_;  // The path is needed if one of these holds NaN or an infinity.
};

// The one atom through which a recursion that lists paths reads itself.
std::optional<Read> path_listing_step(const Rewriting& rewriting, RelationId id) {
  if (!rewriting.is_lone_fixpoint(id) || !lists_paths(rewriting.program, id)) return std::nullopt;
  const std::span<const Read> reads = rewriting.reads(id);
  if (reads.size() != rewriting.outside_reads(id).size() + 1) return std::nullopt;
  return *std::ranges::find_if(
      reads, [&](const Read& read) { return read.by == Read::By::atom && read.reader == id; });
}

bool drop_one_path_guard(Rewriting& rewriting) {
  const Program& program = rewriting.program;
  std::optional<Dominance> dominance;
  for (RelationId id = 0; id < program.relations.size(); ++id) {
    const std::optional<Read> step = path_listing_step(rewriting, id);
    if (!step || program[id].as<Derived>()->keeps == Keeps::best) continue;
    if (!dominance) dominance.emplace(rewriting);
    if (dominance->counts_rows(id) || !has_equality(program[id].columns)) continue;
    for (ColumnId path = 0; path < program[id].columns.size(); ++path) {
      PathGuard guard(rewriting, *dominance, *step, path);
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
