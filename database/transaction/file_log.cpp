#include "database/transaction/file_log.h"

#include "storage/persistence/database_file.h"

namespace kleene::engine::inline database {
namespace {

// Null for anything but a table.
const Table* stored_rows(const ObjectPointer& object) {
  const auto* table = object != nullptr ? object->as<TableDefinition>() : nullptr;
  return table != nullptr ? table->rows.get() : nullptr;
}

bool is_lasting(const ObjectPointer& object) { return object != nullptr && !object->temporary; }

class FileLog final : public CommitLog {
 public:
  FileLog(const std::string& path, Instance& instance)
      : catalog_(instance.catalog),
        file_(path, instance.options.read_only, instance.catalog, instance.heap, instance.workers) {
  }

  void commit(const Journal& journal, const Context& context,
              std::chrono::milliseconds lock_timeout) override {
    Commit commit;
    for (const auto& [before, after] : journal.changed_objects()) {
      if (!is_lasting(before) && !is_lasting(after)) continue;
      commit.redefined.insert(after != nullptr ? after->id : before->id);
      if (after != nullptr && stored_rows(after) != stored_rows(before)) {
        commit.rows[after->id] = {};
      }
    }
    for (const ObjectId sequence : journal.advanced_sequences()) {
      if (is_lasting(catalog_.find(sequence))) commit.redefined.insert(sequence);
    }
    const std::vector<ChangedRows> changes = journal.changed_rows();
    for (const auto& [id, rows] : changes) {
      const ObjectPointer table = catalog_.find(id);
      if (is_lasting(table) && stored_rows(table) == rows.table) {
        commit.rows[id] = {rows.removed, rows.added};
      }
    }
    file_.write(commit, {lock_timeout, &context});
  }

 private:
  const Catalog& catalog_;
  DatabaseFile file_;
};

}  // namespace

std::unique_ptr<CommitLog> open_database_file(const std::string& path, Instance& instance) {
  return std::make_unique<FileLog>(path, instance);
}

}  // namespace kleene::engine::inline database
