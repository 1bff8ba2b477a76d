// All that one statement does to tables: its own changes, and those that foreign keys add.
#pragma once

#include <cstddef>
#include <map>
#include <span>
#include <vector>

#include "database/dml/partition_router.h"
#include "database/dml/table_editor.h"
#include "database/dml/unfired.h"

namespace kleene::engine::inline database {

// It may serve one statement after another, for as long as the catalog stays the same.
class StatementEdits {
 public:
  explicit StatementEdits(StatementContext& statement) : statement_(statement) {}

  // Starts another statement.
  void restart() { open_.clear(); }

  TableEditor& edit(const ObjectPointer& table);

  // Adds rows to the table, or to its partitions.
  void insert(const ObjectPointer& table, Batch rows, bool is_copy = false);

  // Runs the cascades, and then checks every key.
  void finish();

 private:
  struct OpenTable {
    TableEditor* editor = nullptr;
    std::size_t cascaded = 0;  // How many of its departures have been acted on.
    bool has_inserted = false;
  };

  // A child row to change, and the row that its parent became.
  struct Orphan {
    RowId row;
    RowId new_parent;
  };

  OpenTable& open(const ObjectPointer& table);
  // Passes, in batches, those of `departures` that are updates of the key, or else deletions.
  static void for_each_loss(const Reference& reference, std::span<const Departure> departures,
                            bool updates, FunctionRef<void(RowIds rows, RowIds successors)> visit);
  bool cascade_once();
  void cascade(const Reference& reference, const TableEditor& parent, std::size_t first,
               std::size_t last, bool updates);
  void repoint(const Reference& reference, KeyAction action, std::span<const Orphan> orphans);
  void check_lost_parents(const TableEditor& parent) const;

  StatementContext& statement_;
  std::map<ObjectId, TableEditor> editors_;
  std::map<ObjectId, PartitionRouter> routers_;
  std::vector<OpenTable> open_;
};

}  // namespace kleene::engine::inline database
