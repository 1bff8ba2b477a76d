// Watches the rows on their way to an operator that needs only so many of each partition, and tells
// the recursion below which of its own partitions it can give up. See partition_limit.h.
#pragma once

#include <cstddef>
#include <shared_mutex>
#include <vector>

#include "datalog/ir/partition_limit.h"
#include "eval/pipeline/sink.h"
#include "storage/sets/key_map.h"

namespace kleene::engine::inline eval {

// An operator's need for rows: the first `rows` with each value of the columns.
struct PartitionNeed {
  std::vector<ColumnId> partition;
  std::size_t rows = 1;
};

// For a Sort with a constant limit and no order, or an Aggregate with deciding keys.
std::optional<PartitionNeed> partition_need(const Relation& relation);

class AnsweredPartitions final : public Sink {
 public:
  // `possible` has the rows of the limit's shared relation, if it has one.
  AnsweredPartitions(PartitionNeed need, const PartitionLimit& limit, const Rows& possible,
                     std::vector<Type> types, Sink& next, Runtime& runtime);

  void take(Batch rows, std::size_t worker) override;
  void stage(Batch rows, RowBuffer& staged, std::size_t worker) override;
  void commit(std::span<RowBuffer> wave) override { next_.commit(wave); }
  bool satisfied() const override { return next_.satisfied(); }
  std::size_t find_full(Batch partitions, std::uint32_t* full, std::size_t worker) const override;

 private:
  void add_partitions(Batch keys, std::uint32_t* ids, Scratch& scratch);
  void count(Batch rows, std::size_t worker);

  PartitionNeed need_;
  std::vector<std::size_t> places_;  // Of the recursion's columns, in the partition.
  std::vector<Type> types_;
  std::vector<Type> group_types_;
  Sink& next_;
  Runtime& runtime_;

  mutable std::shared_mutex mutex_;
  KeyMap partitions_;
  Buffer<std::size_t> lacking_;     // By partition: rows.
  Buffer<std::uint32_t> group_of_;  // By partition.
  KeyMap groups_;                   // The recursion's partitions.
  Buffer<std::uint32_t> open_;      // By group: its partitions that lack rows.
  bool has_full_ = false;
};

}  // namespace kleene::engine::inline eval
