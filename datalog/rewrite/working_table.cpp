// Lets a recursion read itself in place of its last round, which frees the evaluator to run it in
// slices and lets views maintain it.
//
//   t(a, c) :- last_t(a, b), e(b, c).   ==>   t(a, c) :- t(a, b), e(b, c).
//
// Unsound when anything sees a round as a whole: an operator, a set, a negation or a self-join.
#include <algorithm>

#include "datalog/rewrite/passes.h"

namespace kleene::engine::inline datalog {

bool eliminate_working_tables(Rewriting& rewriting) {
  const Program& program = rewriting.program;
  const Strata& strata = rewriting.strata();
  std::vector<std::vector<Read>> round_reads(program.relations.size());
  for (RelationId id = 0; id < program.relations.size(); ++id) {
    if (const auto* last_round = program[id].as<LastRound>()) {
      std::ranges::copy(rewriting.reads(id), std::back_inserter(round_reads[last_round->of]));
    }
  }
  bool changed = false;
  for (RelationId id = 0; id < program.relations.size(); ++id) {
    const auto is_local = [&](const Atom& atom) {
      return std::ranges::binary_search(strata.local_to[atom.relation], id);
    };
    const auto is_row_by_row = [&](const Read& read) {
      return read.by == Read::By::atom && read.reader == id && rewriting.atom(read).is_positive() &&
             std::ranges::count_if(rewriting.rule(read).atoms, is_local) == 1;
    };
    if (round_reads[id].empty() || strata.strata[strata.stratum_of[id]].cyclic) continue;
    if (!std::ranges::all_of(round_reads[id], is_row_by_row)) continue;
    for (const Read& read : round_reads[id]) rewriting.atom(read).relation = id;
    changed = true;
  }
  return changed;
}

}  // namespace kleene::engine::inline datalog
