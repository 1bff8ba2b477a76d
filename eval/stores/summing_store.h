// Keeps a bag, and merges the rows of a round that differ only in `Derived::summed`.
//
// Merging is optional, so it is done only where it pays: each round's share of repeated keys is
// first estimated from the keys whose hash falls in a sixteenth of its range.
#pragma once

#include <cstddef>
#include <vector>

#include "eval/stores/store.h"
#include "storage/sets/key_map.h"

namespace kleene::engine::inline eval {

class SummingStore final : public Store {
 public:
  SummingStore(const Relation& relation, Runtime& runtime);

  void take(Batch rows, std::size_t /*worker*/) override { table_->append(rows); }
  void commit(std::span<RowBuffer> wave) override { table_->append(wave, runtime_.workers); }
  std::size_t merged_rows() const override { return repeats_; }

 private:
  void release() override;
  void forget_rows() override {
    repeats_ = 0;
    pays_ = false;
  }
  void for_each_batch(RowRange rows, FunctionRef<void(Batch rows, Batch keys)> visit);
  bool is_worth_merging(RowRange round);
  void merge(RowRange round);
  bool add_sums(Batch rows, std::size_t row, std::size_t merged);

  std::vector<ColumnId> summed_;
  std::vector<ColumnId> key_columns_;
  KeyMap keys_;  // Those columns, and then one word for the signs of the sums.
  RowBuffer read_;
  RowBuffer merged_;
  Buffer<std::uint32_t> places_;  // By key: its latest row in `merged_`.
  std::vector<Word> sums_;
  std::size_t repeats_ = 0;
  bool pays_ = false;  // The last merge did.
};

}  // namespace kleene::engine::inline eval
