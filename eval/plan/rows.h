// The rows that an atom reads: some or all of a Table.
#pragma once

#include <algorithm>
#include <cassert>
#include <cstddef>
#include <functional>
#include <span>

#include "storage/relation/table.h"

namespace kleene::engine::inline eval {

struct Rows {
  Rows() = default;
  Rows(const Table& whole, Version seen = Version::now)
      : table(&whole), range{0, whole.end()}, version(seen) {}
  Rows(const Table& part, RowRange rows) : table(&part), range(rows) {}

  // Exactly these rows, live or not. Only the atom that drives a rule may read a list.
  static Rows listed(const Table& table, std::span<const RowId> ids) {
    Rows rows(table, RowRange{0, static_cast<RowId>(ids.size())});
    rows.list = ids.data();
    return rows;
  }

  // Hidden rows count too.
  std::size_t size() const { return range.size(); }
  std::size_t width() const { return table->width() + (with_row_id ? 1 : 0); }
  Rows part(std::size_t begin, std::size_t end) const {
    assert(begin <= end && end <= size());
    Rows rows = *this;
    rows.range = {static_cast<RowId>(range.begin + begin), static_cast<RowId>(range.begin + end)};
    return rows;
  }

  const Table* table = nullptr;  // Null if the rows are pushed into the rule from elsewhere.
  RowRange range;                // Of the table, or of `list`.
  const RowId* list = nullptr;
  Version version = Version::now;
  bool with_row_id = false;               // One more column holds each row's id.
  const std::uint32_t* labels = nullptr;  // By row, what that column holds instead, if it is set.
  bool check_list = false;                // Listed rows must show in `version` too.
  // If set, the rows are not there, and this computes them or raises their error. It is called only
  // if a row needs them, on the thread that runs the evaluator.
  const std::function<Rows()>* pending = nullptr;
};

// The column past a table's last holds the row ids.
inline void gather_column(const Rows& source, std::size_t column, std::span<const RowId> rows,
                          Word* out) {
  if (column < source.table->width()) return source.table->gather(column, rows, out);
  for (const RowId row : rows) *out++ = source.labels != nullptr ? source.labels[row] : row;
}

}  // namespace kleene::engine::inline eval
