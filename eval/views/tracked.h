// A relation of a view, and what the change in hand has done to it.
#pragma once

#include <memory>
#include <span>

#include "eval/plan/rows.h"
#include "eval/runtime/runtime.h"

namespace kleene::engine::inline eval {

class Tracked {
 public:
  explicit Tracked(Memory& memory) : removed(memory), added(memory), all_removed_(memory) {}

  std::shared_ptr<const Table> table;
  Table* owned = nullptr;  // The same table, unless it is given.
  Buffer<RowId> removed;
  Buffer<RowId> added;
  bool is_stale = false;  // It is not stored, and something that it reads has changed.

  bool has_changed() const { return is_stale || !removed.empty() || !added.empty(); }
  Rows removed_rows() const { return Rows::listed(*table, removed); }
  Rows added_rows() const { return Rows::listed(*table, added); }

  void remove(RowId row);
  void append(Batch rows);
  void append(const Rows& rows, Runtime& runtime);

  // Tidies the lists once the relation is repaired: a row that came and went is in neither, nor is
  // a removed row whose `columns` an added one repeats. Readers then see the one as the other.
  void cancel_out(std::span<const ColumnId> columns, Runtime& runtime);

  // Lets readers see Version::before, until `forget_change`.
  void show_change();
  void forget_change();
  // Takes back all that `remove` and `append` did.
  void undo(RowId old_end);

 private:
  Buffer<RowId> all_removed_;  // Those that cancelled out too.
  bool is_shown_ = false;
};

}  // namespace kleene::engine::inline eval
