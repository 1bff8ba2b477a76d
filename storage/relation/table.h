// Rows stored by column, with their indexes. It holds a user's table, a view or a derived relation.
//
// Rows are appended and never changed. Removing one only marks it, so it can be restored until the
// table settles. An index catches up with appended rows when it is next used.
//
// Any number of threads may use the const members at once, if none uses the others.
//
// A snapshot is a second Table with the same contents. It costs nothing until the first is about to
// change. That one then copies the contents for itself, unless the snapshot soon ends.
#pragma once

#include <cassert>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <limits>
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
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;
  ~Table();

  Heap& heap() const { return heap_; }
  Memory& memory() const { return heap_.memory(); }
  const std::vector<Type>& types() const;
  std::size_t width() const { return types().size(); }
  std::size_t size() const;  // Live rows.
  RowId end() const;         // One past the last row, live or not.

  bool is_live(RowId row) const { return shows(row, Version::now); }
  bool shows(RowId row, Version version) const {
    return (state(row) & static_cast<std::uint8_t>(version) << state_shift_) == 0 && row < limit_;
  }
  // Whether `shows` is true of every row that an index may list, in every version.
  bool shows_all() const;
  bool has_removed_rows() const { return size() < end(); }
  // Removed, and past restoring.
  bool is_forgotten(RowId row) const { return (state(row) & forgotten) != 0; }

  // These read rows whether they are live or not.
  const StoredColumn& column(std::size_t column) const;
  Word at(RowId row, std::size_t column) const;
  void read(std::size_t column, RowId first, std::size_t count, Word* out) const;
  void gather(std::size_t column, std::span<const RowId> rows, Word* out) const {
    this->column(column).gather(rows, out);
  }
  // Passes the live rows to `visit` in order, with their ids.
  void for_each_batch(FunctionRef<void(Batch, const RowId*)> visit) const;

  // Appends to `out` the live rows whose `columns` equal `key`, where NULL equals NULL. The first
  // call builds an index, which lasts.
  void find(std::span<const std::uint32_t> columns, std::span<const Word> key, Workers& workers,
            std::vector<RowId>& out) const;

  // The index on `columns`, built or brought up to date. It is valid until the table next changes
  // other than by appending or removing rows, or is unshared or marked.
  const Index& index(std::span<const std::uint32_t> columns, Workers& workers) const;
  // How many keys the index on `columns` has, or zero if there is none.
  std::size_t indexed_keys(std::span<const std::uint32_t> columns) const;
  // How many rows that index has yet to take in.
  std::size_t unindexed_rows(std::span<const std::uint32_t> columns) const;
  // The most rows that one of its keys has had.
  std::size_t most_rows_per_key(std::span<const std::uint32_t> columns) const;
  // How many rows have this word, if the index on the column is there to say.
  std::optional<std::size_t> count_indexed(std::uint32_t column, Word key) const;
  // Of the indexes that exist on some or all of `columns`, and that `serves`, the columns of the
  // one with most keys. None if there is none.
  std::vector<std::uint32_t> index_within(std::span<const std::uint32_t> columns,
                                          FunctionRef<bool(const Index&)> serves) const;
  // Brings the hash indexes up to date side by side, if many rows have been appended.
  void catch_up_indexes(Workers& workers) const;
  // Spares the next change the first growth of each index. It can do more if no other thread may be
  // reading the table.
  void expect_changes(bool is_alone) const;
  // Counts a search by `columns`, and says whether an index would by now serve it better than a
  // scan.
  bool deserves_index(std::span<const std::uint32_t> columns) const;

  // These two are like `index`. An ordered one also outlasts the closing of gaps.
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

  // Forgets removed rows, other than those of the transaction's start. Once they are many it closes
  // the gaps, keeping the order, which changes row ids and `generation`. Amortised over the
  // removals, it takes constant time.
  void settle();
  bool is_due_for_compaction() const {
    return end() - size() > std::max<std::size_t>(63, size() / 4);
  }
  // Settles, and closes every gap.
  void compact();
  std::uint64_t generation() const { return generation_; }

  // These two settle a part of the table, while its other removed rows may yet be restored.
  // Indexes may drop a forgotten row, so it must not be live when the table is next read.
  void forget(RowId row);
  // Closes the gaps from `first` on. Earlier rows keep their ids, and `generation` stays.
  void compact_from(RowId first);
  // Differs once any row's id has changed, in either way.
  std::uint64_t numbering() const { return numbering_; }

  // Makes Version::before differ from now by these rows, or stops doing so. Only the one writer
  // calls this, and it cannot fail once `reserve_states` has been called.
  void show_change(std::span<const RowId> removed, std::span<const RowId> added, bool shown) const;
  void reserve_states() const;

  // Removes every row at once, for good. Snapshots keep theirs.
  void clear();

  // Replaces the rows with those of `other`, which has the same types and no removed rows.
  void take_rows(Table& other);
  // Removes these rows for good, in a table with no removed rows.
  void drop(RowRange rows);

  void mark(MarkValue mark) const;

  // The rows as they are, or as they were at `begin_changes`, for as long as the caller holds it.
  std::shared_ptr<const Table> snapshot(bool before_changes) const;
  bool is_shared() const;  // With a snapshot. It must not change while it is.
  // Without a context it cannot fail: if there is no memory for a copy, it waits for the snapshots.
  void unshare(const Context* context);
  // Unshares in two steps, of which the first lets others take snapshots meanwhile. It is called on
  // a snapshot, and gives null if all the others soon end. The second does nothing if this table
  // has changed since that snapshot.
  std::shared_ptr<const Table> copy_if_shared(const Context* context) const;
  bool is_only_snapshot() const;
  void unshare_with(const Table& snapshot, const Table& copy);
  // These go round a transaction. The first unshares, and may be repeated.
  void begin_changes(const Context& context);
  void end_changes() { transaction_.reset(); }
  // False once the rows that it had at `begin_changes` have been cleared or moved.
  bool remembers_start() const { return !transaction_ || transaction_->is_remembered; }

 private:
  // A row's state is the Versions that hide it, and this.
  static constexpr std::uint8_t forgotten = 4;

  struct Contents;
  struct Search;
  struct OrderedSearch;
  struct ElementSearch;

  // The rows at the start of a transaction: those before `end` that are not forgotten.
  struct Start {
    RowId end = 0;
    std::size_t size = 0;
    bool is_remembered = true;
  };

  Table(Heap& heap, Contents& contents) : heap_(heap), contents_(&contents) {}

  std::uint8_t state(RowId row) const;
  bool outlasts_wait(std::size_t own_snapshots, std::chrono::nanoseconds patience,
                     const Context* context) const;
  std::chrono::nanoseconds patience_before_copy() const;
  template <typename Find, typename Make, typename Means>
  const auto& current_index(const Find& find, const Make& make, Means& means) const;
  void own(std::shared_ptr<Contents> contents);
  std::shared_ptr<Contents> copy_contents() const;
  const Index* existing_index(std::span<const std::uint32_t> columns) const;
  Search& search_by(std::span<const std::uint32_t> columns) const;
  OrderedSearch& search_in(const IndexOrder& order) const;
  RowId end_after(std::size_t added) const;
  void forget_removed_rows();
  RowId close_gaps(RowId first);
  void renumber_ordered_indexes(RowId first) noexcept;
  void renumbered(RowId end);
  void drop_unordered_indexes();
  void drop_ordered_indexes();
  void mark_index_keys(MarkValue mark) const;
  void settle_ordered_indexes();

  Heap& heap_;
  Contents* contents_ = nullptr;
  std::shared_ptr<Contents> owner_;  // Of `contents_`. Null in `Contents::whole`.
  std::uint64_t generation_ = 0;
  std::uint64_t numbering_ = 0;
  std::optional<Start> transaction_;
  // A snapshot of a transaction's start hides the rows from here on, and reads `forgotten` in place
  // of Version::now.
  RowId limit_ = std::numeric_limits<RowId>::max();
  std::uint8_t state_shift_ = 0;
  bool is_snapshot_ = false;
};

struct Table::Search {
  std::vector<std::uint32_t> columns;
  std::size_t scans = 0;
  std::unique_ptr<Index> index;
  bool is_busy = false;  // A thread has taken the index out, to build it or bring it up to date.
};

struct Table::Contents {
  Contents(Heap& heap, std::vector<Type> column_types);
  ~Contents();

  Table whole;  // What the indexes read, whichever Table they were made for.
  std::vector<Type> types;
  std::vector<StoredColumn> columns;
  RowId end = 0;
  std::size_t removed = 0;
  Buffer<std::uint8_t> states;  // Rows past its end have state 0.
  bool shows_change = false;
  Buffer<RowId> unsettled;         // Removed since the table last settled.
  std::size_t kept_unsettled = 0;  // The first so many are rows of the transaction's start.
  std::atomic<std::size_t> snapshots = 0;
  std::mutex mutex;  // Guards the rest.
  std::condition_variable index_returned;
  std::vector<Search> searches;
  std::vector<OrderedSearch> ordered;
  std::vector<ElementSearch> by_elements;
};

inline const std::vector<Type>& Table::types() const { return contents_->types; }

inline std::size_t Table::size() const {
  return state_shift_ != 0 ? transaction_->size : contents_->end - contents_->removed;
}

inline RowId Table::end() const { return std::min(contents_->end, limit_); }

inline bool Table::shows_all() const {
  return contents_->removed == 0 && !contents_->shows_change && state_shift_ == 0;
}

inline const StoredColumn& Table::column(std::size_t column) const {
  assert(column < width());
  return contents_->columns[column];
}

inline Word Table::at(RowId row, std::size_t column) const {
  assert(row < contents_->end);
  return this->column(column).at(row);
}

inline void Table::read(std::size_t column, RowId first, std::size_t count, Word* out) const {
  assert(first + count <= contents_->end);
  this->column(column).read(first, count, out);
}

inline std::uint8_t Table::state(RowId row) const {
  return row < contents_->states.size() ? contents_->states[row] : 0;
}

inline bool Table::is_only_snapshot() const { return contents_->snapshots == 1; }

inline bool Table::is_shared() const { return contents_->snapshots > 0; }

}  // namespace kleene::engine::inline storage
