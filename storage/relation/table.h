// Rows stored by column, with their indexes. It holds a user's table, a view or a derived relation.
//
// Rows are appended and never changed. Removing one only marks it, so it can be restored until the
// table settles. An index catches up with appended rows when it is next used.
//
// Any number of threads may use the const members at once, if none uses the others.
#pragma once

#include <cassert>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "storage/relation/column.h"
#include "storage/relation/index.h"
#include "storage/relation/row_buffer.h"
#include "storage/threads/work.h"
#include "values/heap.h"
#include "values/sort_key.h"

namespace kleene::engine::inline storage {

// Which rows a reader sees. While views are maintained, a table shows how it was before a change as
// well as how it is now; at other times the two are the same.
enum class Version : std::uint8_t { now = 1, before = 2, both = 3 };

class ElementIndex;
class OrderedIndex;

// What an OrderedIndex is built for.
struct IndexOrder {
  std::vector<SortKey> keys;
  std::optional<SortKey> extreme;  // The column of its RunExtremes, if it has them.

  bool operator==(const IndexOrder&) const = default;
};

class Table {
 public:
  Table(Heap& heap, std::vector<Type> types);
  ~Table();

  Heap& heap() const { return heap_; }
  Memory& memory() const { return states_.memory(); }
  const std::vector<Type>& types() const { return types_; }
  std::size_t width() const { return columns_.size(); }
  std::size_t size() const { return end_ - removed_; }  // Live rows.
  RowId end() const { return end_; }                    // One past the last row, live or not.

  bool is_live(RowId row) const { return shows(row, Version::now); }
  bool shows(RowId row, Version version) const {
    return (state(row) & static_cast<std::uint8_t>(version)) == 0;
  }
  // Whether `shows` is true of every row, in every version.
  bool shows_all() const { return removed_ == 0 && !shows_change_; }
  bool has_removed_rows() const { return removed_ > 0; }
  // Removed, and past restoring.
  bool is_forgotten(RowId row) const { return (state(row) & forgotten) != 0; }

  // These read rows whether they are live or not.
  const StoredColumn& column(std::size_t column) const { return columns_[column]; }
  Word at(RowId row, std::size_t column) const {
    assert(row < end_ && column < width());
    return columns_[column].at(row);
  }
  void read(std::size_t column, RowId first, std::size_t count, Word* out) const {
    assert(first + count <= end_ && column < width());
    columns_[column].read(first, count, out);
  }
  void gather(std::size_t column, std::span<const RowId> rows, Word* out) const {
    assert(column < width());
    columns_[column].gather(rows, out);
  }
  // Passes the live rows to `visit` in order, with their ids.
  void for_each_batch(FunctionRef<void(Batch, const RowId*)> visit) const;

  // Appends to `out` the live rows whose `columns` equal `key`, where NULL equals NULL. The first
  // call builds an index, which lasts.
  void find(std::span<const std::uint32_t> columns, std::span<const Word> key, Workers& workers,
            std::vector<RowId>& out) const;

  // The index on `columns`, built or brought up to date. It is valid until the table next changes
  // other than by appending or removing rows, or is marked.
  const Index& index(std::span<const std::uint32_t> columns, Workers& workers) const;
  // How many keys the index on `columns` has, or zero if there is none.
  std::size_t indexed_keys(std::span<const std::uint32_t> columns) const;
  // The most rows that one of those keys has had.
  std::size_t most_rows_per_key(std::span<const std::uint32_t> columns) const;
  // How many rows have this word, if the index on the column is there to say.
  std::optional<std::size_t> count_indexed(std::uint32_t column, Word key) const;
  // Of the indexes that exist on some or all of `columns`, and that `serves`, the one with most
  // keys.
  const Index* index_within(std::span<const std::uint32_t> columns,
                            FunctionRef<bool(const Index&)> serves) const;
  // Counts a search by `columns`, and says whether an index would by now serve it better than a
  // scan.
  bool deserves_index(std::span<const std::uint32_t> columns) const;

  // These two are like `index`. An ordered one also outlasts the closing of gaps, and marking.
  const OrderedIndex& ordered_index(const IndexOrder& order, const Work& work) const;
  const ElementIndex& element_index(std::uint32_t column, const Work& work) const;
  std::vector<IndexOrder> ordered_indexes() const;
  // How many rows hold each element of an array column, or zero if it has no index.
  double rows_per_element(std::uint32_t column) const;
  // Adds to the work that an ordered index would have saved, had it been built. Returns the total.
  double add_saving(const IndexOrder& order, double rows) const;

  // New rows get the ids from `end()` on. If one of these throws, it has added nothing.
  void append(Batch rows);
  void append_row(std::span<const Word> row);
  void append(std::span<const RowBuffer> buffers, Workers& workers);

  void remove(RowId row);   // A live row.
  void restore(RowId row);  // A row removed since the table last settled.

  // Forgets removed rows. Once they are many it closes the gaps, keeping the order, which changes
  // row ids and `generation`. Amortised over the removals, it takes constant time.
  void settle();
  bool is_due_for_compaction() const { return removed_ >= 64 && removed_ * 8 > size(); }
  // Settles, and closes every gap.
  void compact();
  std::uint64_t generation() const { return generation_; }

  // These two settle a part of the table, while its other removed rows may yet be restored.
  // Indexes may drop a forgotten row, so it must not be live when the table is next read.
  void forget(RowId row) {
    assert(row < states_.size());
    states_[row] |= forgotten;
  }
  // Closes the gaps from `first` on. Earlier rows keep their ids, and `generation` stays.
  void compact_from(RowId first);
  // Differs once any row's id has changed, in either way.
  std::uint64_t numbering() const { return numbering_; }

  // Makes Version::before differ from now by these rows, or stops doing so. Only the one writer
  // calls this, and it cannot fail once `reserve_states` has been called.
  void show_change(std::span<const RowId> removed, std::span<const RowId> added, bool shown) const;
  void reserve_states() const { states_.resize(end_, 0); }

  // Removes every row at once, for good.
  void clear();

  // Replaces the rows with those of `other`, which has the same types and no removed rows.
  void take_rows(Table& other);
  // Removes these rows for good, in a table with no removed rows.
  void drop(RowRange rows);

  void mark(MarkValue mark) const;

 private:
  // A row's state is the Versions that hide it, and this.
  static constexpr std::uint8_t forgotten = 4;

  struct Search {
    std::vector<std::uint32_t> columns;
    std::size_t scans = 0;
    std::unique_ptr<Index> index;
  };

  struct OrderedSearch;

  std::uint8_t state(RowId row) const { return row < states_.size() ? states_[row] : 0; }
  const Index* existing_index(std::span<const std::uint32_t> columns) const;
  Search& search_by(std::span<const std::uint32_t> columns) const;
  OrderedSearch& search_in(const IndexOrder& order) const;
  RowId end_after(std::size_t added) const;
  RowId close_gaps(RowId first);
  void renumber_ordered_indexes(RowId first) noexcept;
  void renumbered(RowId end);
  void drop_unordered_indexes();
  void drop_indexes_on_derived_keys() const;
  void drop_ordered_indexes();
  void settle_ordered_indexes();

  Heap& heap_;
  std::vector<Type> types_;
  std::vector<StoredColumn> columns_;
  RowId end_ = 0;
  std::size_t removed_ = 0;
  std::uint64_t generation_ = 0;
  std::uint64_t numbering_ = 0;
  mutable Buffer<std::uint8_t> states_;  // Rows past its end have state 0.
  mutable bool shows_change_ = false;
  Buffer<RowId> unsettled_;   // Removed since the table last settled.
  mutable std::mutex mutex_;  // Guards the rest.
  mutable std::vector<Search> searches_;
  mutable std::vector<OrderedSearch> ordered_;
  mutable std::vector<std::unique_ptr<ElementIndex>> by_elements_;
};

}  // namespace kleene::engine::inline storage
