// Runs a recursion as a set, on the columns that are needed, when no reader counts its rows.
//
//   bag w(1, 0).                                set w(1).
//   bag w(b, d + 1) :- w(a, d), e(a, b).  ==>   set w(b) :- w(a), e(a, b).
//   set out(n) :- w(n, _).                      set out(n) :- w(n).
//
// Unsound when a reader counts rows, or the step is volatile or sees each round as a whole.
// Values that are equal but that a reader tells apart stay apart: see spellings.h.
#include <fmt/core.h>

#include <algorithm>

#include "datalog/rewrite/constants.h"
#include "datalog/rewrite/passes.h"
#include "datalog/rewrite/recursion/duplicates.h"
#include "datalog/rewrite/spellings.h"

namespace kleene::engine::inline datalog {
namespace {

// A recursion that joins nothing gains little from losing columns, so it keeps its errors.
bool joins_in_step(Rewriting& rewriting, RelationId id) {
  return std::ranges::any_of(rewriting.rules(id), [&](const Rule& rule) {
    return rule.atoms.size() + rule.generators.size() > 1 &&
           !recursive_atoms(rewriting.strata(), rule).empty();
  });
}

// Whether it only counts up or down in some column, and so never comes back to a row.
bool is_counter(Rewriting& rewriting, RelationId id) {
  const std::vector<Rule>& rules = rewriting.rules(id);
  if (rules.size() != 2 || rules[1].atoms.size() != 1 || rules[1].atoms[0].relation != id) {
    return false;
  }
  for (ColumnId c = 0; c < rules[1].head.size(); ++c) {
    const Expr& next = rules[1].head[c];
    if (next.role() != Role::add && next.role() != Role::subtract) continue;
    const Expr& last = next.operands.front();
    const Expr& stride = next.operands.back();
    if (last.is_variable() && last.variable() == rules[1].atoms[0].arguments[c] &&
        stride.is_constant() && stride.value != 0 && orders_as_integer(stride.type.id)) {
      return rules[1].generators.empty();
    }
  }
  return false;
}

// Whether each step makes some text longer, and stops at NULL, so that no row ever comes back.
bool lengthens_text(Rewriting& rewriting, RelationId id) {
  const std::optional<Read> step = rewriting.only_step(id);
  if (!step) return false;
  const Rule& rule = rewriting.rule(*step);
  for (ColumnId c = 0; c < rule.head.size(); ++c) {
    const VariableId text = rewriting.atom(*step).arguments[c];
    const auto is_text = [&](const Expr& part) {
      return part.is_variable() && part.variable() == text;
    };
    const auto is_separator = [&](const Expr& part) {
      return part.is_constant() && part.value != null_word &&
             !rewriting.context.heap.bytes(part.value).empty();
    };
    const auto stops_at_null = [&](const Expr& condition) {
      const Expr null = constant_expr(null_word, TypeId::text);
      return is_never_true(folded_with(condition, text, null, rewriting.context));
    };
    const Expr& next = rule.head[c];
    if (next.role() == Role::join_text && std::ranges::any_of(next.operands, is_text) &&
        std::ranges::any_of(next.operands, is_separator) &&
        std::ranges::any_of(rule.conditions, stops_at_null)) {
      return true;
    }
  }
  return false;
}

// Whether a step computes a column that has one spelling for each value, as a depth does.
bool computes_plain_column(Rewriting& rewriting, RelationId id) {
  return std::ranges::any_of(rewriting.rules(id), [&](const Rule& rule) {
    return !recursive_atoms(rewriting.strata(), rule).empty() &&
           std::ranges::any_of(rule.head, [](const Expr& value) {
             return !value.operands.empty() && !has_spellings(value.type);
           });
  });
}

bool make_set(Rewriting& rewriting, RelationId id) {
  Relation& relation = rewriting.program[id];
  Keeps& keeps = relation.as<Derived>()->keeps;
  if (keeps != Keeps::bag || !has_equality(relation.columns)) return false;
  if (lists_paths(rewriting.program, id) || is_counter(rewriting, id) ||
      lengthens_text(rewriting, id))
    return false;
  keeps = Keeps::set;
  rewriting.note(fmt::format("visit_once: {} runs as a set", relation.name));
  return true;
}

}  // namespace

bool visit_once(Rewriting& rewriting) {
  Program& program = rewriting.program;
  const std::vector<bool> counted = find_counted_relations(rewriting);
  const std::vector<bool> row_by_row = find_row_by_row_recursions(rewriting);
  const Spellings as_written(rewriting);
  std::vector<bool> merges(counted.size());
  std::vector<std::pair<RelationId, std::size_t>> widths;
  for (const Stratum& stratum : rewriting.strata().strata) {
    const bool is_fixpoint = rewriting.is_fixpoint(stratum.relations.front());
    for (const RelationId id : stratum.relations) {
      const Relation& relation = program[id];
      if (counted[id] || !is_plain(relation) || relation.as<Derived>()->keeps == Keeps::best) {
        continue;
      }
      if (is_fixpoint || row_by_row[id]) widths.emplace_back(id, relation.columns.size());
      // A narrower set would have to keep spellings apart that its UNION merges. That is worth it
      // only where a column such as a depth might otherwise keep the recursion from ending.
      const bool picks_spellings =
          relation.as<Derived>()->keeps == Keeps::set && as_written.matter_in(id);
      merges[id] = is_fixpoint ? joins_in_step(rewriting, id) &&
                                     (!picks_spellings || computes_plain_column(rewriting, id))
                               : !stratum.cyclic && !relation.is_cte && !picks_spellings;
    }
  }
  if (widths.empty()) return false;

  bool changed = prune_columns(rewriting, merges);
  const Spellings spellings(rewriting);
  for (const auto& [id, width] : widths) {
    const bool is_new_set = make_set(rewriting, id);
    const bool is_narrower = program[id].columns.size() < width;
    if (is_new_set || is_narrower) spellings.keep_apart(id);
    changed = changed || is_new_set;
    if (!is_narrower) continue;
    rewriting.note(
        fmt::format("visit_once: {} drops the columns that nothing needs", program[id].name));
  }
  return changed;
}

}  // namespace kleene::engine::inline datalog
