// A Store holds a derived relation while its rules run, and decides which derived rows it keeps.
//
// Its table is in three parts: stable rows, which every rule has seen; the delta, which the rules
// are seeing this round; and past the delta, the rows that this round is deriving.
#pragma once

#include <cassert>
#include <cstddef>
#include <memory>

#include "datalog/ir/program.h"
#include "eval/pipeline/sink.h"

namespace kleene::engine::inline eval {

class Store : public Sink {
 public:
  Store(const Relation& relation, Runtime& runtime, Traits kind);

  const std::shared_ptr<Table>& table() const { return table_; }
  RowRange delta() const { return delta_; }
  std::size_t rows_so_far() const { return dropped_ + table_->size(); }

  // Ends a round: its rows become the delta. Returns whether there are any.
  bool advance() {
    assert(delta_.end <= table_->end());
    release();
    delta_ = {delta_.end, table_->end()};
    return !delta_.empty();
  }

  // Adds to the delta any rows that are being held back for later rounds.
  void flush() {
    release_all();
    delta_.end = table_->end();
  }

  // Drops the stable rows from the table, for a caller that has no more use for them.
  void drop_stable_rows();

  // Drops those rows, and makes all the others the delta.
  void drop_rows(RowRange rows);

  // How many rows have been merged into others.
  virtual std::size_t merged_rows() const { return 0; }

  // Frees what only deriving needs, and closes the table's gaps.
  void finish();
  // Starts afresh, with a new table if someone else holds this one.
  void clear();
  // The same, for rows like the last but for having `extent` in `column`.
  virtual void restart(ColumnId column, const Extent& extent);

 protected:
  // Puts the next round's rows in the table, if `take` has not.
  virtual void release() {}
  virtual void release_all() {}
  virtual void forget_rows() {}
  // Closes the table's gaps if they are many. Call it from `release`, before adding rows.
  void settle_table();
  void clear_table();

  Runtime& runtime_;
  std::shared_ptr<Table> table_;

 private:
  RowRange delta_;
  std::size_t dropped_ = 0;
};

// An operator's relation is stored as a bag. With `best_first`, a keyed relation need not pass its
// improvements on round by round.
std::unique_ptr<Store> make_store(const Relation& relation, Runtime& runtime,
                                  bool best_first = false);

// The chosen rows, taken from `scratch` unless they are all the rows.
Batch pick_rows(Batch rows, std::size_t width, std::span<const std::uint32_t> chosen,
                Scratch& scratch);

// Some columns of a batch as `key_of` words, taken from `scratch` where they differ from the
// values.
Batch keys_of(Batch rows, std::span<const ColumnId> columns, std::span<const Type> types,
              Heap& heap, Scratch& scratch);

}  // namespace kleene::engine::inline eval
