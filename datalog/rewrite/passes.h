// The rewrites of whole programs. Each has a file of its own, which shows what it does and says
// when that is unsound. Each returns whether it changed the program.
#pragma once

#include "datalog/rewrite/rewriting.h"

namespace kleene::engine::inline datalog {

bool fold_relations(Rewriting& rewriting);
bool eliminate_working_tables(Rewriting& rewriting);
bool prune_columns(Rewriting& rewriting);
bool push_filters(Rewriting& rewriting);
bool detach_independent_parts(Rewriting& rewriting);
bool split_disjunctions(Rewriting& rewriting);
bool hoist_generators(Rewriting& rewriting);
bool hoist_keys(Rewriting& rewriting);
bool skip_copies(Rewriting& rewriting);

// In recursion/.
bool linearize(Rewriting& rewriting);
bool store_subjoins(Rewriting& rewriting);
bool visit_once(Rewriting& rewriting);
bool drop_path_guards(Rewriting& rewriting);
bool count_path_nodes(Rewriting& rewriting);
bool carry_payloads(Rewriting& rewriting);
bool search_subsumptions(Rewriting& rewriting);
bool stop_at_destinations(Rewriting& rewriting);
bool merge_summed_rows(Rewriting& rewriting);
bool move_min_max(Rewriting& rewriting);
bool pass_demand(Rewriting& rewriting);

// Prunes harder. Where `merges` holds of a relation, its rows may merge as it loses columns, and a
// column goes even if computing it could fail.
bool prune_columns(Rewriting& rewriting, const std::vector<bool>& merges);

}  // namespace kleene::engine::inline datalog
