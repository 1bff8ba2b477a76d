// A correlated subquery over a recursion runs as one recursion for all the outer rows, whose values
// it carries in some columns. Under a LIMIT or an EXISTS, each outer row needs only so many rounds,
// and the recursion may never end by itself. So the rows of each satisfied partition are dropped.
#pragma once

#include <optional>
#include <vector>

#include "datalog/ir/strata.h"
#include "datalog/ir/uses.h"

namespace kleene::engine::inline datalog {

struct PartitionLimit {
  RelationId recursion = 0;
  std::vector<ColumnId> columns;  // It never changes them, and they become the partition.

  // Where they become only a part of it: their places in it, and the columns of a relation that has
  // every possible partition. The recursion must go on for a value until all of its are satisfied.
  struct Shared {
    std::vector<std::size_t> places;
    RelationId relation = 0;
    std::vector<ColumnId> columns;
  };
  std::optional<Shared> shared;
};

// Follows `partition`, columns of `input`, back to a recursion that nothing else reads.
std::optional<PartitionLimit> find_partition_limit(const Program& program, const Strata& strata,
                                                   const std::vector<Use>& uses, RelationId input,
                                                   std::vector<ColumnId> partition);

}  // namespace kleene::engine::inline datalog
