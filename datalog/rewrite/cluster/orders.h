// Rows lose their order when they are spread. So wherever a reader relies on an ORDER BY below it,
// the sort's keys are carried up to that reader, which then orders by them itself.
//
//   s(k, x) :- t(k, x) order by x.              s(k, x) :- t(k, x) order by x.
//   g(k, array_agg(x)) :- s(k, x).     ==>      g(k, array_agg(x order by x)) :- s(k, x).
//
// After that, a sort with no limit may be skipped, unless it is one of `Marks::needed_sorts`. The
// order of a recursion's rounds is not kept: SQL does not promise it.
#pragma once

#include <vector>

#include "datalog/rewrite/cluster/planner.h"

namespace kleene::engine::inline datalog::cluster {

// Returns each output's order. Its relation may gain columns for that, after its own.
std::vector<std::vector<SortKey>> make_orders_explicit(Program& program, Marks& marks);

}  // namespace kleene::engine::inline datalog::cluster
