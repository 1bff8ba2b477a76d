// Moves a min or a max into a recursion, which then passes on only improvements.
//
//   set p(0, 0).                                 least p(0, 0).
//   set p(b, d + w) :- p(a, d), e(a, b, w).  =>  least p(b, d + w) :- p(a, d), e(a, b, w).
//   out(n, min(d)) :- p(n, d).                   out(n, min(d)) :- p(n, d).
//
// Unsound if a worse value can lead to a better result, or something reads it: see dominance.h.
// special_values.h deals with NULL, NaN and the infinities.
#include <fmt/core.h>

#include <algorithm>

#include "datalog/rewrite/passes.h"
#include "datalog/rewrite/recursion/dominance.h"
#include "datalog/rewrite/recursion/duplicates.h"
#include "datalog/rewrite/spellings.h"

namespace kleene::engine::inline datalog {
namespace {

// What stands in the way besides the verdicts on its columns.
std::string_view obstacle_in(Rewriting& rewriting, RelationId id) {
  const Program& program = rewriting.program;
  const auto is_sort = [&](const Read& read) {
    return read.by == Read::By::operator_ && program[read.reader].as<Aggregate>() == nullptr;
  };
  if (!rewriting.is_fixpoint(id)) return "the step is volatile, or picks rows";
  if (std::ranges::any_of(rewriting.reads(id), is_sort)) return "it is sorted as it stands";
  if (lists_paths(program, id)) return "each of its rows has a path of its own";
  return has_equality(program[id].columns) ? "" : "a column of it has no equality";
}

struct Extreme {
  ColumnId column = 0;
  bool greatest = false;
};

// Those that a reader asks for. A column that the step changes comes first, since it is what can
// make a recursion endless.
std::vector<Extreme> asked_extremes(const Rewriting& rewriting, const Dominance& dominance,
                                    RelationId id) {
  const std::vector<bool> preserved = preserved_columns(rewriting.program, id);
  std::vector<Extreme> asked;
  for (const bool wanted : {false, true}) {
    for (ColumnId column = 0; column < preserved.size(); ++column) {
      for (const bool greatest : {false, true}) {
        if (preserved[column] == wanted && dominance.verdict(id, column, greatest).asked) {
          asked.push_back({column, greatest});
        }
      }
    }
  }
  return asked;
}

// Returns the verdict on the extreme that it moved, if any.
const Verdict* move_extreme(Rewriting& rewriting, const Dominance& dominance, RelationId id) {
  const Relation& relation = rewriting.program[id];
  std::vector<std::string> refusals;
  for (const auto [column, greatest] : asked_extremes(rewriting, dominance, id)) {
    const Verdict& verdict = dominance.verdict(id, column, greatest);
    const std::string subject =
        fmt::format("min_max: {}({})", greatest ? "max" : "min", relation.columns[column].name);
    const std::string_view obstacle =
        verdict.obstacle.empty() ? obstacle_in(rewriting, id) : verdict.obstacle;
    if (!obstacle.empty()) {
      refusals.push_back(fmt::format("{} stays outside {}: {}", subject, relation.name, obstacle));
      continue;
    }
    rewriting.note(fmt::format("{} moves into {}", subject, relation.name));
    keep_best(rewriting, id, column, greatest, verdict.exceptions);
    return &verdict;
  }
  for (std::string& refusal : refusals) rewriting.note(std::move(refusal));
  return nullptr;
}

}  // namespace

bool move_min_max(Rewriting& rewriting) {
  Program& program = rewriting.program;
  if (std::ranges::none_of(program.relations, may_take_extremes)) return false;
  const Dominance dominance(rewriting);
  const Spellings spellings(rewriting);
  std::vector<std::pair<RelationId, ColumnSet>> moved;
  std::vector<Operand> unchecked;
  for (RelationId id = 0; id < program.relations.size(); ++id) {
    if (!rewriting.strata().is_recursive(id) || program[id].as<Derived>()->keeps > Keeps::set) {
      continue;
    }
    const Verdict* verdict = move_extreme(rewriting, dominance, id);
    if (verdict == nullptr) continue;
    spellings.keep_apart(id);
    ColumnSet& checked = moved.emplace_back(id, ColumnSet{}).second;
    for (const Operand factor : verdict->factors) {
      if (auto sources = find_sources(rewriting, id, factor)) {
        checked.merge(*sources);
      } else {
        unchecked.push_back(factor);
      }
    }
  }
  std::ranges::for_each(unchecked, require_finite);
  for (const auto& [id, factors] : moved) keep_all_if_infinite(rewriting, id, factors);
  return !moved.empty();
}

}  // namespace kleene::engine::inline datalog
