// Decides when to free the interned values that nothing holds, and frees them, by mark and sweep.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include "database/instance/instance.h"

namespace kleene::engine::inline database {

class HeapCollector {
 public:
  // Marks the values that are held outside the catalog's tables.
  using MarkOthers = FunctionRef<void(MarkValue)>;

  explicit HeapCollector(Instance& instance);

  // For a thread that may read the database, at the end of a statement.
  bool is_due(bool statement_failed) const;
  // For one that has the database alone. It does not throw.
  void collect(bool statement_failed, MarkOthers mark_others);
  // For one that could not get it alone.
  void postpone();

  // Whatever else holds a word is out of date once this has changed.
  std::uint64_t collections() const { return collections_; }

 private:
  bool new_rows_explain_heap();
  bool rows_have_gone() const;
  void mark_and_sweep(bool keeps_strings, MarkOthers mark_others);

  Memory& memory_;
  Heap& heap_;
  const Catalog& catalog_;
  std::uint64_t collections_ = 0;
  std::atomic<std::size_t> collect_at_;  // In bytes of the heap.
  std::size_t live_heap_bytes_ = 0;      // After the last collection,
  std::size_t other_bytes_ = 0;          // and all else that was in memory then.
  std::size_t stored_values_ = 0;        // In tables, when a collection was last considered.
  std::size_t live_string_bytes_ = 0;    // As far as the last collection or load showed.
};

}  // namespace kleene::engine::inline database
