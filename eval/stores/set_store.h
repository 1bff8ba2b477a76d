// Keeps the first of equal rows.
//
// Once large waves arrive, the set is split by one column into partitions, each with one writer. A
// wave is committed in three parallel passes: its rows are dealt to their partitions, each
// partition marks those that are new, and the marked rows are appended in their original order.
#pragma once

#include <cstddef>
#include <vector>

#include "eval/pipeline/duplicate_filter.h"
#include "eval/stores/store.h"
#include "storage/sets/row_set.h"

namespace kleene::engine::inline eval {

class SetStore final : public Store {
 public:
  SetStore(const Relation& relation, Runtime& runtime);

  void take(Batch rows, std::size_t worker) override;
  void stage(Batch rows, RowBuffer& staged, std::size_t worker) override;
  void commit(std::span<RowBuffer> wave) override;
  void restart(ColumnId column, const Extent& extent) override;

 private:
  struct alignas(64) Partition {
    RowSet rows;
  };

  // Some rows' keys, grouped by partition.
  struct alignas(64) Dealt {
    Dealt(Memory& memory, std::size_t width)
        : keys(memory, width), places(memory), is_new(memory) {}

    RowBuffer keys;
    Buffer<std::uint32_t> places;  // Per row, where its key is.
    Buffer<std::uint8_t> is_new;   // Per key.
    std::vector<std::uint32_t> starts;
  };

  void forget_rows() override;
  void split(std::span<const RowBuffer> wave);
  void deal(Batch keys, Dealt& dealt) const;
  void deal_rows(Batch rows, Dealt& dealt, std::size_t worker) const;
  void mark_new(std::size_t partition, Dealt& dealt, std::size_t worker);
  // Turns `dealt.places` into the list of the new rows.
  static std::span<const std::uint32_t> list_new(Dealt& dealt);

  std::vector<ColumnId> columns_;
  std::vector<Partition> partitions_;  // A power of two.
  ColumnId split_column_ = 0;
  std::vector<Dealt> dealt_;
  std::vector<DuplicateFilter> filters_;  // By worker. They spare staging most duplicates.
};

}  // namespace kleene::engine::inline eval
