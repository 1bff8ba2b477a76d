// Keeps a bag, but drops a row once enough rows of its partition come before it. What is left holds
// the first rows, and for input in no special order, little else.
#pragma once

#include <atomic>
#include <cstddef>
#include <vector>

#include "eval/stores/store.h"
#include "storage/sets/key_map.h"

namespace kleene::engine::inline eval {

class FirstRowsStore final : public Store {
 public:
  FirstRowsStore(const Relation& relation, Runtime& runtime);

  void take(Batch rows, std::size_t worker) override;
  void stage(Batch rows, RowBuffer& staged, std::size_t worker) override;
  void commit(std::span<RowBuffer> wave) override;
  bool mark(MarkValue value) override;

 private:
  void forget_rows() override;
  void begin(std::size_t worker);
  void review();
  bool is_wanted(Batch rows, std::size_t row, std::size_t partition) const;
  bool admit(Batch rows, std::uint32_t row, std::size_t partition);
  int compare(const Word* left, const Word* right) const;

  const FirstRows& wanted_;
  std::size_t count_ = 0;  // Per partition. Zero until the first row comes.
  bool drops_rows_ = true;
  std::size_t seen_ = 0;
  std::atomic<std::size_t> dropped_early_ = 0;  // In this wave.

  KeyMap partitions_;
  // Per partition, a heap of up to `count_` entries, with the last in order on top.
  Buffer<std::uint32_t> sizes_;
  Buffer<std::uint32_t> heaps_;
  Buffer<Word> entries_;  // The sort keys of one row after another.
};

}  // namespace kleene::engine::inline eval
