// Which relations' duplicate rows can change an output.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "datalog/rewrite/rewriting.h"

namespace kleene::engine::inline datalog {

// Per relation: whether the outputs could change if it held just the first of its identical rows.
std::vector<bool> find_counted_relations(Rewriting& rewriting);

// An operator of which only the first row of each partition is read: a Sort with a limit of one, or
// a Window whose readers all ask for row number one.
struct FirstRow {
  std::span<const ColumnId> partition;
  std::span<const SortKey> order;
};

std::optional<FirstRow> first_row_of(Rewriting& rewriting, RelationId relation);

// Per relation: whether it reads its last round, but only ever one row of it at a time.
std::vector<bool> find_row_by_row_recursions(const Rewriting& rewriting);

// Whether a recursive rule adds to an array in some column. Rows that reach a node by different
// paths then all differ, and looking for equal ones would be wasted work.
bool lists_paths(const Program& program, RelationId relation);
// The columns to which a step adds, arrays and texts alike.
std::vector<ColumnId> growing_paths(const Program& program, RelationId relation);

}  // namespace kleene::engine::inline datalog
