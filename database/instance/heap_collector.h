// Decides when to free the interned values that nothing holds, and frees them, by mark and sweep.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include <algorithm>
#include <optional>
#include "database/instance/heap_gate.h"
#include "database/instance/instance.h"

namespace kleene::engine::inline database {

class HeapCollector {
 public:
  // Marks the values that are held outside the catalog's tables.
  using MarkOthers = FunctionRef<void(MarkValue)>;

  explicit HeapCollector(Instance& instance);

  // Ends a statement's use of the heap, and collects it if that is due. It does not throw.
  void leave(HeapGate::User& user, bool statement_failed, MarkOthers mark_others);

  // Whatever else holds a word is out of date once this has changed.
  std::uint64_t collections() const { return collections_; }

  HeapGate gate;

 private:
  bool is_due(bool statement_failed) const;
  std::size_t room() const { return memory_.limit() - std::min(memory_.limit(), memory_.used()); }
  std::optional<HeapGate::Clock::duration> delay_under_pressure() const;
  void collect(bool statement_failed, MarkOthers mark_others);
  void postpone();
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
  std::size_t explained_bytes_ = 0;      // When a collection was last considered.
  std::size_t stored_values_ = 0;        // In tables, when a collection was last considered.
  std::size_t live_string_bytes_ = 0;    // As far as the last collection or load showed.
};

}  // namespace kleene::engine::inline database
