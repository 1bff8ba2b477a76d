// The changes of the open write transaction. Every change to the catalog or to a table's rows goes
// through here, and is made in place at once.
//
// It is an undo log, as in update-in-place recovery with savepoints:
//
//   1. A statement appends rows and marks removed ones. Its entry for a table holds the range that
//      it appended and the ids that it removed. An entry for an object holds the one it replaced.
//   2. `seal` ends the statement's entries. Their net effect goes to the views, and at the commit
//      to the commit log.
//   3. `undo` walks the entries backwards, and `redo` forwards. Neither can fail, because a
//      removed row stays in its table while any rollback could bring it back. Undo serves rollback.
//      Undo and redo together let other connections read the committed state while the writer is
//      idle.
//   4. `settle` ends the transaction, and lets the tables reclaim their removed rows.
#pragma once

#include <cstddef>
#include <deque>
#include <map>
#include <memory>
#include <set>
#include <variant>
#include <vector>

#include "eval/views/view.h"
#include "storage/catalog/catalog.h"

namespace kleene::engine::inline database {

// What one statement does to one table's rows.
class RowChanges {
 public:
  RowChanges(ObjectPointer object, Memory& memory);

  // Append to it directly, but remove only through `remove`.
  Table& table() const { return *table_; }
  void remove(RowId row);

 private:
  friend class Journal;

  ObjectPointer object_;
  Table* table_;
  RowId first_added_;
  RowId end_added_ = 0;  // Set when the entry is sealed.
  Buffer<RowId> removed_;
};

// `before` is null for an object that was created, and `after` for one that was dropped.
struct ObjectChange {
  ObjectPointer before;
  ObjectPointer after;
};

struct ChangedRows {
  ObjectId object = 0;
  TableChange rows;  // Ids ascend. The table may since have been dropped or swapped for another.
};

class Journal {
 public:
  // A place between two statements.
  using Mark = std::size_t;

  Journal(Catalog& catalog, Memory& memory, bool read_only)
      : catalog_(catalog), memory_(memory), read_only_(read_only) {}

  ObjectId new_id() { return catalog_.new_id(); }

  // In a read-only database, these four raise 25006 unless the object is temporary.
  void put(ObjectPointer object);  // Creates it, or replaces the one with its id.
  void drop(ObjectId id);
  // Valid until the statement ends.
  RowChanges& change(const ObjectPointer& table, const Context& context);
  void advance(const CatalogObject& sequence);  // Its counter is about to move.

  // Ends the statement's entries.
  Mark seal() noexcept;
  bool empty() const { return entries_.empty(); }
  bool changes_catalog() const { return replacements_ > 0; }

  // The net effect of the sealed entries from `since` on, by ascending object id.
  std::vector<ObjectChange> changed_objects(Mark since = 0) const;
  std::vector<ChangedRows> changed_rows(Mark since = 0) const;
  std::vector<Table*> tables_changed_since(Mark since) const;
  // The objects that those entries name, even to no net effect.
  std::vector<ObjectId> touched(Mark since) const;
  // Since the last commit, by transactions that rolled back too.
  const std::set<ObjectId>& advanced_sequences() const { return advanced_; }

  // `undo` keeps the entries: follow it with `redo` or `discard`.
  void undo(Mark since);
  void redo();
  void discard(Mark since);

  // Lets go of the rows that the entries from `since` on removed, and that were added after
  // `savepoint`, the last place that a rollback can go to. So a row that is updated again and again
  // leaves no trail. The ids of rows added after `savepoint` may change. It cannot fail.
  void shed(Mark savepoint, Mark since);

  // Ends the transaction, leaving things as they are now. Row ids may change.
  void settle(bool committed);

  // Marks the rows of tables that an undo could bring back.
  void mark(MarkValue mark) const;

 private:
  // Undo and redo both exchange `other` with the catalog's object.
  struct Replacement {
    ObjectId id = 0;
    ObjectPointer other;
  };

  struct TableHistory {
    std::shared_ptr<Table> table;
    std::vector<Mark> entries;
    std::size_t forgotten = 0;  // Rows, since `merge` last ran.
  };

  RowChanges& rows_at(Mark entry) { return std::get<RowChanges>(entries_[entry]); }
  void merge(TableHistory& history, Mark savepoint);
  void require_writable(const CatalogObject& object) const;
  void replace(ObjectId id, ObjectPointer object);

  Catalog& catalog_;
  Memory& memory_;
  bool read_only_;
  std::deque<std::variant<Replacement, RowChanges>> entries_;
  Mark sealed_ = 0;
  std::size_t replacements_ = 0;  // Among the entries.
  std::map<const Table*, TableHistory> histories_;
  std::set<ObjectId> advanced_;
};

}  // namespace kleene::engine::inline database
