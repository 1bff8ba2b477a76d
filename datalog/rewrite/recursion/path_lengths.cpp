// Counts a path's nodes in a column of their own. A reader that orders by the length, or a step
// that bounds it, then no longer reads the path, which can be carried or dropped.
//
//   r(1, array(1)).                           r(1, array(1), 1).
//   r(b, append(p, b)) :-                     r(b, append(p, b), l + 1) :-
//       r(a, p), e(a, b).              ==>        r(a, p, l), e(a, b).
//   q(n, cardinality(p)) :- r(n, p).          q(n, l) :- r(n, _, l).
//
// Unsound if a path may be NULL or empty, so each must begin as an array that is written out.
#include <algorithm>

#include "datalog/ir/variables.h"
#include "datalog/rewrite/passes.h"
#include "datalog/rewrite/recursion/dominance.h"
#include "datalog/rewrite/recursion/paths.h"

namespace kleene::engine::inline datalog {
namespace {

bool is_length_of(VariableId path, const Expr& expr) {
  if (expr.role() != Role::length || !expr.operands[0].is_variable()) return false;
  const Expr& last = expr.operands.back();
  return expr.operands[0].variable() == path &&
         (expr.operands.size() == 1 || (last.is_constant() && last.value == 1));
}

void replace_lengths(Expr& expr, VariableId path, const Expr& length) {
  if (is_length_of(path, expr)) expr = relabel(length, expr.type);
  for (Expr& operand : expr.operands) replace_lengths(operand, path, length);
}

bool measures_path(Rewriting& rewriting, const Read& read, ColumnId column) {
  const VariableId path = rewriting.atom(read).arguments[column];
  bool found = false;
  for_each_root(std::as_const(rewriting.rule(read)), [&](const Expr& root) {
    found |= any_expr(root, [&](const Expr& expr) { return is_length_of(path, expr); });
  });
  return found;
}

bool count_nodes(Rewriting& rewriting, const Read& step, ColumnId column) {
  const RelationId id = step.reader;
  const Heap& heap = rewriting.context.heap;
  const auto first_nodes = [&](const Rule& rule) {
    return spelled_elements(rule.head[column], heap);
  };
  const auto has_known_length = [&](const Rule& rule) {
    if (&rule == &rewriting.rule(step)) {
      return added_node(rule.head[column], rewriting.atom(step).arguments[column]).has_value();
    }
    const std::vector<Expr> nodes = first_nodes(rule);
    return !nodes.empty() && nodes[0].type.id != TypeId::array;
  };
  const auto is_output = [](const Read& read) { return read.by == Read::By::output; };
  const auto measures = [&](const Read& read) {
    return read.by == Read::By::atom && measures_path(rewriting, read, column);
  };
  if (rewriting.program[id].columns[column].type.id != TypeId::array ||
      !std::ranges::all_of(rewriting.rules(id), has_known_length) ||
      std::ranges::any_of(rewriting.reads(id), is_output) ||
      std::ranges::none_of(rewriting.reads(id), measures)) {
    return false;
  }
  read_through_copies(rewriting, id);
  rewriting.refresh();
  const std::span<const Read> reads = rewriting.reads(id);
  add_column(rewriting, id, {"length", TypeId::int4}, [&](Rule& rule) {
    return constant_expr(static_cast<Word>(first_nodes(rule).size()), TypeId::int4);
  });
  for (const Read& read : reads) {
    Rule& rule = rewriting.rule(read);
    const Expr length = rule.add_variable("length", TypeId::int4);
    std::vector<VariableId>& arguments = rewriting.atom(read).arguments;
    arguments.back() = length.variable();
    for_each_root(rule, [&](Expr& root) { replace_lengths(root, arguments[column], length); });
    if (read.reader != id) continue;
    rule.head.back() = call_expr(builtin("+", {TypeId::int4, TypeId::int4}),
                                 {length, constant_expr(1, TypeId::int4)}, TypeId::int4);
  }
  for (const Read& read : reads) compact_variables(rewriting.rule(read));
  return true;
}

}  // namespace

bool count_path_nodes(Rewriting& rewriting) {
  const Program& program = rewriting.program;
  if (std::ranges::none_of(program.relations, may_take_extremes)) return false;
  bool changed = false;
  for (RelationId id = 0; id < program.relations.size(); ++id) {
    const std::optional<Read> step = rewriting.only_step(id);
    if (!step || program[id].as<Derived>()->keeps > Keeps::set) continue;
    for (ColumnId column = 0; column < program[id].columns.size(); ++column) {
      changed = count_nodes(rewriting, *step, column) || changed;
    }
  }
  return changed;
}

}  // namespace kleene::engine::inline datalog
