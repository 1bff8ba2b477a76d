#include "eval/views/feed.h"

#include <array>
#include <cstdlib>

#include "eval/stores/store.h"
#include "eval/views/locate.h"

namespace kleene::engine::inline eval {

OutputFeed::OutputFeed(const Table& output, Memory& memory)
    : types_(exact_types(output.types())), rows_(memory, output.width()), counts_(memory) {}

void OutputFeed::record(const Rows& rows, int sign, Runtime& runtime) {
  const std::vector<ColumnId> columns = all_columns(types_.size());
  for_each_batch(rows, runtime, [&](Batch batch) {
    std::array<std::uint32_t, batch_capacity> ids;
    rows_.insert(keys_of(batch, columns, types_, runtime.heap(), runtime.scratch(0)), ids.data());
    counts_.resize(rows_.size(), 0);
    for (std::size_t i = 0; i < batch.size; ++i) counts_[ids[i]] += sign;
  });
}

NetChange OutputFeed::take() {
  NetChange change{{counts_.memory(), types_.size()}, {counts_.memory(), types_.size()}};
  std::vector<Word> row(types_.size());
  for (std::size_t id = 0; id < counts_.size(); ++id) {
    for (std::size_t c = 0; c < row.size(); ++c) row[c] = rows_.at(id, c);
    for (std::int64_t i = 0; i < std::abs(counts_[id]); ++i) {
      (counts_[id] < 0 ? change.removed : change.added).append_row(row);
    }
  }
  rows_.clear();
  counts_.recycle();
  return change;
}

void OutputFeed::mark(MarkValue mark) const {
  for (std::size_t id = 0; id < rows_.size(); ++id) {
    for (std::size_t c = 0; c < types_.size(); ++c) mark(types_[c], rows_.at(id, c));
  }
}

}  // namespace kleene::engine::inline eval
