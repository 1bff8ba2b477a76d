// The parts of a recursion that its reader may cease to need. See partition_limit.h.
#pragma once

#include <span>

#include "eval/stores/store.h"

namespace kleene::engine::inline eval {

struct LimitedPartitions {
  // Removes from the store's delta the rows whose `columns` are a partition that `limit` has
  // filled.
  void drop_full(Store& store, Runtime& runtime, std::size_t worker) const;

  std::span<const ColumnId> columns;
  const Sink* limit = nullptr;  // Null if all are needed.
};

}  // namespace kleene::engine::inline eval
