// A database's lasting objects and rows, in a file. The file is read whole when it is opened, and
// after that only written. docs/storage.md specifies its format.
#pragma once

#include <map>
#include <set>
#include <string>

#include "storage/catalog/catalog.h"
#include "storage/persistence/container.h"
#include "storage/persistence/row_log.h"

namespace kleene::engine::inline storage {

// The net effect of a transaction on objects that are not temporary.
struct Commit {
  std::set<ObjectId> redefined;  // Created, altered or dropped; or a sequence that has moved.
  std::map<ObjectId, CommittedRows> rows;  // Has each table whose rows differ or were replaced.
};

class DatabaseFile {
 public:
  // Opens or creates the file, and puts its objects in `catalog`, which is empty. A file that is
  // refused is left as it was.
  DatabaseFile(const std::string& path, bool read_only, Catalog& catalog, Heap& heap,
               Workers& workers);

  // Records a change that the catalog and its tables already show. When this returns the change is
  // on disk; if it throws, the file is as it was.
  void write(const Commit& commit, const Patience& patience);

 private:
  void load(Catalog& catalog);
  void write_definition(ObjectId id);
  const std::shared_ptr<Table>& rows_of(ObjectId table) const;

  const Catalog& catalog_;
  Heap& heap_;
  Workers& workers_;
  Container container_;
  std::map<ObjectId, RowLog> logs_;
};

// Replaces `path` with a database file of the catalog's lasting objects, which must not change
// meanwhile. If it throws, the old file stays.
void write_backup(const std::string& path, const Catalog& catalog, const Context& context);

}  // namespace kleene::engine::inline storage
