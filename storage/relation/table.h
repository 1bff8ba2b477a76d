// Rows stored by column, with their indexes. It holds a user's table, a view or a derived relation.
//
// Rows are appended and never changed. Removing one only marks it, so it can be restored until the
// table settles. An index catches up with appended rows when it is next used.
//
// Any number of threads may use the const members at once, if none uses the others.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "storage/relation/row_buffer.h"
#include "storage/workers.h"
#include "values/heap.h"

namespace kleene::engine {

using RowId = std::uint32_t;

class Table {
 public:
  Table(Heap& heap, std::vector<Type> types);

  const std::vector<Type>& types() const;
  std::size_t width() const;
  std::size_t size() const;  // Live rows.
  RowId end() const;         // One past the last row, live or not.
  bool is_live(RowId row) const;

  Word at(RowId row, std::size_t column) const;
  // These read rows whether they are live or not.
  void read(std::size_t column, RowId first, std::size_t count, Word* out) const;
  void gather(std::size_t column, std::span<const RowId> rows, Word* out) const;
  // Passes the live rows to `visit` in order, with their ids.
  void for_each_batch(FunctionRef<void(Batch, const RowId*)> visit) const;

  // Appends to `out` the live rows whose `columns` equal `key`, where NULL equals NULL. The first
  // call builds an index, which lasts.
  void find(std::span<const std::uint32_t> columns, std::span<const Word> key, Workers& workers,
            std::vector<RowId>& out) const;

  // New rows get the ids from `end()` on. If one of these throws, it has added nothing.
  void append(Batch rows);
  void append_row(std::span<const Word> row);
  void append(std::span<const RowBuffer> buffers, Workers& workers);

  void remove(RowId row);   // A live row.
  void restore(RowId row);  // A row removed since the table last settled.

  // Forgets removed rows. Once they are many it closes the gaps, keeping the order, which changes
  // row ids and `generation`. Amortised over the removals, it takes constant time.
  void settle();
  std::uint64_t generation() const;

  // Removes every row at once, for good.
  void clear();

  void mark(MarkValue mark) const;
};

}  // namespace kleene::engine
