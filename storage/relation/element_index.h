// Finds a table's rows by the elements of an array column: an inverted index.
#pragma once

#include <cstdint>
#include <span>

#include "storage/relation/table.h"
#include "storage/threads/work.h"

namespace kleene::engine::inline storage {

class ElementIndex {
 public:
  ElementIndex(const Table& table, std::uint32_t column);

  double rows_per_element() const;

  bool is_current() const { return by_element_ != nullptr && end_ == table_.end(); }
  // Takes in the rows appended since the last call. If it throws, the index is unusable.
  void catch_up(const Work& work);

  // It has an entry for each different element of each row, under the element's `key_of`. NULL
  // elements have none, and an empty array has one under NULL. Entries ascend as their rows do.
  const Index& entries() const { return *by_element_; }
  RowId row_of(RowId entry) const { return static_cast<RowId>(entries_.at(entry, 1)); }

  void mark(MarkValue mark) const;

 private:
  const Table& table_;
  std::uint32_t column_;
  RowId end_ = 0;
  Table entries_;  // The key, and the row.
  const Index* by_element_ = nullptr;
};

// Replaces `keys` with the `key_of` words of an array's elements, each once, and without NULL.
void element_keys(Heap& heap, const Type& array_type, Word array, std::vector<Word>& keys);

}  // namespace kleene::engine::inline storage
