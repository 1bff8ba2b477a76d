// Finds the rows of a RangeSearch for each of a batch of input rows.
#pragma once

#include <cstddef>
#include <cstdint>

#include "eval/plan/plan.h"
#include "eval/runtime/runtime.h"
#include "storage/relation/ordered_index.h"

namespace kleene::engine::inline eval {

// The rows may include removed ones. Its state is taken from `scratch`.
class RangeCursors {
 public:
  RangeCursors(const AtomAccess& access, const Table& table, const OrderedIndex& index,
               Batch inputs, Context& context, Scratch& scratch);

  // How many rows lie between an input's bounds.
  std::size_t size(std::size_t input) const;
  // Appends them all.
  void collect(std::size_t input, Buffer<RowId>& out);

  // Lists up to `most` more of an input's rows, and counts them. For a FirstRowsSearch they come in
  // its order.
  std::size_t next(std::size_t input, RowId* out, std::size_t most);
  // The same, for those that tie with the last row listed.
  std::size_t next_ties(std::size_t input, RowId* out, std::size_t most);

 private:
  // Values for the index's leading keys, a column for each.
  struct Sought {
    const Word** columns = nullptr;
    std::size_t count = 0;
    bool includes_equal = true;
  };

  Sought sought(const std::optional<Bound>& bound, Batch inputs) const;
  bool can_match(std::size_t input) const;
  int compare(RowId row, const Sought& values, std::size_t input) const;
  void find_starts(std::span<const RowId> run, std::span<const std::uint32_t> inputs,
                   RowId* starts) const;
  void seek(std::size_t run, std::size_t input, RowId start);
  std::span<const RowId> without_nulls(std::span<const RowId> rows) const;
  std::span<const RowId> with_prefix(std::span<const RowId> rows, Word pattern) const;
  RowRange* first_in_order(std::size_t input);
  RowId head_of(const RowRange* range, std::size_t input) const;

  const AtomAccess& access_;
  const RangeSearch& search_;
  const Table& table_;
  const OrderedIndex& index_;
  Context& context_;
  Scratch& scratch_;
  bool backwards_;
  const Word** keys_;
  Sought first_;
  Sought last_;
  const Word* patterns_ = nullptr;
  const Word* reaches_ = nullptr;
  RowRange* ranges_;  // By input and run: the places that are left.
  RowRange* later_;   // The same, for the rows that follow all of those: the NULLs, or the rest.
  RowId* latest_;     // By input: the last row listed.
};

// How many rows of each partition are wanted. It is at most the most that a table can have.
std::size_t count_wanted(const FirstRows& wanted, Context& context, Scratch& scratch);

}  // namespace kleene::engine::inline eval
