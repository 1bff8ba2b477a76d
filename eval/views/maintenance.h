// Decides how each relation of a view is kept current.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <optional>
#include "datalog/ir/strata.h"

namespace kleene::engine::inline eval {

enum class Maintenance : std::uint8_t {
  given,        // A table, another view, or constants.
  unstored,     // Computed afresh whenever its reader is.
  recomputed,   // Stored, and computed afresh when anything that it reads changes.
  delta_rules,  // A bag: each derivation that is lost takes a row away, and each one gained adds
                // one.
  passing,      // The same, but only its changes are kept, on their way to its one reader.
  summed,       // A recursive bag that merges its rows.
  ranks,        // A recursive set or keyed relation.
  running,      // An aggregate, whose states are updated in place.
  windowed,     // A window, computed again from the first row that the change affects.
  regrouped,    // An operator, run again on the groups or partitions that the change touches.
};

// By relation. Those of one stratum have the same.
std::vector<Maintenance> choose_maintenance(const Program& program, const Strata& strata);

// The columns of an Aggregate's or a Sort's input that divide its rows into independent groups.
const std::vector<ColumnId>& grouping_columns(const Relation& relation);

// For a Sort with a constant limit: how many of each partition's first rows decide its result.
std::optional<std::size_t> rows_wanted_by(const Relation& relation);

// What running totals keep for this call.
const Accumulator& running_accumulator(const AggregateCall& call);
// Whether the call picks its least or its greatest argument.
bool picks_extreme(const AggregateCall& call);

// Whether running totals may have to read a group of this aggregate again.
bool may_reread_groups(const Relation& relation);

// The columns in which equal values can be told apart.
std::vector<ColumnId> spelled_columns(std::span<const Field> columns);

}  // namespace kleene::engine::inline eval
