#include "eval/recursion/clustering.h"

#include <algorithm>
#include <array>
#include <bit>
#include <vector>

namespace kleene::engine::inline eval {

void cluster_rows(const Table& table, RowRange rows, Buffer<RowId>& clustered, Runtime& runtime) {
  constexpr int cluster_bits = 11;
  using Cursors = std::array<RowId, 1 << cluster_bits>;
  const StoredColumn& column = table.column(0);
  const Word least = column.extent().least;
  const int shift =
      std::max<int>(std::bit_width(column.extent().span()), cluster_bits) - cluster_bits;
  std::vector<Cursors> cursors(runtime.workers.size());
  const auto deal = [&](const auto& place) {
    runtime.workers.run(cursors.size(), [&](std::size_t part) {
      Cursors& cursor = cursors[part];
      const RowId end = rows.begin + rows.size() * (part + 1) / cursors.size();
      for (RowId row = rows.begin + rows.size() * part / cursors.size(); row < end; ++row) {
        place(cursor[(Extent::distance(least, column.at(row)) >> shift) % cursor.size()]++, row);
      }
    });
  };
  deal([](RowId, RowId) {});
  RowId next = 0;
  for (std::size_t cluster = 0; cluster < std::tuple_size_v<Cursors>; ++cluster) {
    for (Cursors& cursor : cursors) next += std::exchange(cursor[cluster], next);
  }
  clustered.resize(rows.size());
  deal([list = clustered.data()](RowId place, RowId row) { list[place] = row; });
}

}  // namespace kleene::engine::inline eval
