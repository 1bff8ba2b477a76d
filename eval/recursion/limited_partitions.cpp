#include "eval/recursion/limited_partitions.h"

#include <vector>

namespace kleene::engine::inline eval {

void LimitedPartitions::drop_full(Store& store, Runtime& runtime, std::size_t worker) const {
  Table& table = *store.table();
  std::vector<ColumnRead> reads{{static_cast<ColumnId>(table.width()), 0}};
  for (const ColumnId column : columns) {
    reads.push_back({column, static_cast<VariableId>(reads.size())});
  }
  const auto drop = [&](const Word** frame, std::size_t count) {
    auto* full = runtime.scratch(worker).take<std::uint32_t>(count);
    const std::size_t found = limit->find_full({frame + 1, count}, full, worker);
    for (const std::uint32_t row : std::span(full, found)) table.remove(frame[0][row]);
    return true;
  };
  read_rows(Rows(table, store.delta()), reads, reads.size(), runtime, worker, drop);
}

}  // namespace kleene::engine::inline eval
