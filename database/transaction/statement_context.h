// What a running statement may use. It has the access that it needs by now: it can neither take a
// lock, nor end the transaction, nor change a setting.
#pragma once

#include <memory>
#include <string>

#include "database/transaction/journal.h"
#include "eval/runtime/runtime.h"
#include "sql/bind/environment.h"

namespace kleene::engine::inline database {

class StatementContext : public Environment {
 public:
  virtual Runtime& runtime() = 0;
  Heap& heap() { return context().heap; }
  // Through which every change to the catalog or a table goes. For a statement that writes.
  virtual Journal& journal() = 0;

  // Applies the rewrites that the settings allow.
  virtual void rewrite(Program& program) = 0;
  // Finds tables, materialized views and this statement's files.
  virtual TableSource table_source() = 0;
  // The rows of a table or of a materialized view, which is built if need be.
  virtual std::shared_ptr<const Table> rows_of(const CatalogObject& object) = 0;

  // Under session_replication_role = replica, which turns off triggers and foreign keys.
  virtual bool is_replica() const = 0;
  // Under check_function_bodies = off, which a dump sets.
  virtual bool is_restoring() const = 0;

  // False while a host only wants to learn what its views read.
  virtual bool builds_views() const = 0;

  virtual bool has_read_files() const = 0;  // Or foreign tables.
  virtual bool allows_file_access() const = 0;
  // Raises 42501 if the settings deny it.
  void require_file_access() const;

  // Any thread may call these.
  virtual void notice(std::string message) = 0;
  virtual void warn(std::string message) = 0;

  // A rewritten program in the form that a query runs.
  std::shared_ptr<const Program> as_query(std::shared_ptr<const Program> rewritten,
                                          bool is_printed = false);
};

}  // namespace kleene::engine::inline database
