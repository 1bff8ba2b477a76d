// Which relations' duplicate rows can change an output.
#pragma once

#include <vector>

#include "datalog/rewrite/rewriting.h"

namespace kleene::engine {

// Per relation: whether the outputs could change if it held just the first of its equal rows.
std::vector<bool> find_counted_relations(Rewriting& rewriting);

// Whether the Sort keeps just the first row of each partition.
bool takes_first_row(const Sort& sort);

// Whether a recursive rule adds to an array in some column. Rows that reach a node by different
// paths then all differ, and looking for equal ones would be wasted work.
bool lists_paths(const Program& program, RelationId relation);

}  // namespace kleene::engine
