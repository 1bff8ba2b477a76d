// Keeps a window current. It keeps each partition's rows in order, and computes again only from the
// first row that a change can affect. A row whose results stay the same is left alone.
#pragma once

#include <span>
#include <vector>

#include "eval/views/maintainer.h"
#include "storage/relation/row_order.h"
#include "storage/sets/key_map.h"

namespace kleene::engine::inline eval {

class WindowMaintainer final : public Maintainer {
 public:
  WindowMaintainer(ViewData& view, const Stratum& stratum);

  void build() override;
  void repair() override;
  void settle() override;
  void mark(MarkValue mark) const override;

 private:
  struct Partition {
    Buffer<RowId> rows;                     // Of the window's own table, in order.
    std::vector<Buffer<Word>> checkpoints;  // By call, once it has been repaired.
  };

  RowOrder order() const { return {*tracked().table, input_types_, window_.order}; }
  void for_each_partitioned(const Rows& rows, FunctionRef<void(std::uint32_t, std::size_t)> visit);
  void repair_partition(Partition& partition, std::span<const RowId> removed,
                        std::span<const RowId> added);
  RowId first_affected(const Partition& partition, RowId first_changed) const;
  void take_out(Buffer<RowId>& rows, RowRange within, std::span<const RowId> removed);
  void merge_in(Buffer<RowId>& rows, std::span<const RowId> added) const;
  void compute_from(Partition& partition, RowId first, RowId first_new);
  void drop_empty_partitions();

  const Window& window_;
  std::vector<Type> input_types_;
  KeyMap keys_;
  std::vector<Partition> partitions_;  // By key.
};

}  // namespace kleene::engine::inline eval
