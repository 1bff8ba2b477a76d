// Rules that derive a graph's edges (from, to), and what can be shown of them without running them.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "datalog/rewrite/cluster/plan.h"
#include "datalog/rewrite/rewriting.h"

namespace kleene::engine::inline datalog::cluster {

// Rules for the same set of rows, which read the tables under the unions that these read. So
// `e(a, b) :- both_ways(a, b)` becomes a rule for each way.
std::vector<Rule> unfolded(Rewriting& rewriting, std::vector<Rule> rules);

// If each rule's edges are provably another's reversed, or its own: one rule of each such pair.
std::optional<std::vector<Rule>> half_of_symmetric(const std::vector<Rule>& rules);

// Whether the rules are the same, apart from the names of their variables and the ends of their
// edges.
bool mirrors(Rule one, Rule other);

// False if the value comes from a column of an input that was measured to have no NULL.
bool may_be_null(const Program& program, std::span<const InputSize> inputs, const Rule& rule,
                 const Expr& value);

// Drops the tests that such values are not NULL.
void drop_idle_null_tests(const Program& program, std::span<const InputSize> inputs, Rule& rule);

}  // namespace kleene::engine::inline datalog::cluster
