// One connection's state. A statement sees it only as a StatementContext or a QueryContext.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "database/copy/copy.h"
#include "database/copy/foreign_tables.h"
#include "database/copy/read_file.h"
#include "database/instance/settings.h"
#include "database/session/lent_tables.h"
#include "database/session/shared_state.h"
#include "database/session/transaction_block.h"
#include "database/statements/named_statements.h"
#include "database/statements/statement_cache.h"
#include "database/transaction/access.h"
#include "kleene/connection.h"

namespace kleene::engine::inline database {

class Session final : public QueryContext {
 public:
  explicit Session(std::shared_ptr<SharedState> shared);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session() override;  // Rolls back.

  // Runs `work` as one statement. If it succeeds the views catch up, and outside a transaction
  // block it commits; if not, it has changed nothing. Everything below is for use within `work`,
  // which must call `read` or `write` before it touches the catalog, the tables or the heap.
  void perform(FunctionRef<void()> work);
  void read();
  void read_definitions() override;
  void take_snapshot(const Program& program, bool keeps_catalog) override;
  void write() override;
  void unshare(std::span<Table* const> tables) override;
  void read_alone();  // Keeps other threads from the catalog, the views and the journal.
  // The same, but raises 25001 if this session's transaction has written.
  void read_committed_alone();
  // For `work` that waits but does not use the database. Cancellation and statement_timeout apply:
  // the running statement's, or else its own. Its failure does not abort a transaction.
  void run_interruptibly(FunctionRef<void()> work);
  // For what must not fail any more: forgets a cancellation, and the statement's deadline.
  void stop_interrupts();

  // Stops the running statement, if there is one. Any thread or signal handler may call it.
  void cancel() noexcept;
  // A statement forgets earlier cancellations. So a call that runs several notes their count as it
  // begins, and has each statement raise 57014 if the count has changed.
  std::uint64_t cancellations() const { return cancellations_; }
  void check_not_cancelled_since(std::uint64_t cancellations);

  const Catalog& catalog() const override { return instance().catalog; }
  const SearchPath& search_path() const override { return settings.compilation.search_path; }
  ObjectPointer find_table(const QualifiedName& written, const SearchPath& path,
                           bool only) override {
    return foreign.find_table(written, path, only);
  }
  std::optional<Type> find_foreign_type(const QualifiedName& written) override {
    return foreign.find_type(written);
  }
  Context& context() override { return context_; }
  std::span<const Function* const> host_functions(std::string_view name) const override;
  bool allows_recursion() const override { return settings.compilation.recursive_cte; }
  FileRelation read_file(std::string_view function, const std::string& path,
                         const FileOptions& options) override;
  std::optional<FileRelation> read_catalog(const QualifiedName& name) override;

  Runtime& runtime() override { return runtime_; }
  Journal& journal() override;
  void rewrite(Program& program) override;
  TableSource table_source() override;
  std::shared_ptr<const Table> rows_of(const CatalogObject& object) override;
  bool is_replica() const override { return settings.replication_role == "replica"; }
  bool is_restoring() const override { return !settings.checks_function_bodies; }
  bool builds_views() const override { return !foreign.is_rehearsal(); }
  bool has_read_files() const override { return !files_.empty() || foreign.has_own_tables(); }
  bool allows_file_access() const override { return file_access; }
  void notice(std::string message) override;
  void warn(std::string message) override;

  bool is_read_only() const override { return block.is_read_only(); }
  PlanEpoch plan_epoch() const override;
  const Settings::Compilation& compilation_settings() const override {
    return settings.compilation;
  }
  std::uint64_t statement_number() const override { return statement_number_; }
  void maintain_views() override { shared_->transaction.maintain_views(*this); }

  SharedState& shared() const { return *shared_; }
  Instance& instance() const { return shared_->instance; }

  // Makes the rows a stored relation until the statement ends, under a name that nothing else has.
  FileRelation hold_for_statement(std::string name, FileTable table);
  void replace_held(const std::string& name, std::shared_ptr<const Table> rows) {
    files_.at(name) = std::move(rows);
  }

  Settings settings;
  bool file_access = true;
  bool has_defined = false;      // It has run a statement that defines something.
  bool owes_delivery = false;    // Its commit has left changes in the feed.
  bool begins_on_write = false;  // A statement that writes opens a transaction block first.
  LentTables lent_tables;
  TransactionBlock block;
  StatementCache cache;
  NamedStatements named_statements;
  ForeignTables foreign{*this};

  // The host's, and each may be empty.
  std::function<void(const Notice&)> on_notice;
  HostStreams streams;

 private:
  using NamedRows = std::pair<std::string, std::shared_ptr<const Table>>;

  // The rows of a file or of a foreign table, which only this statement has. Otherwise null.
  std::shared_ptr<const Table> own_rows(const Stored& stored) const;
  void start_statement();
  void end_statement(bool failed);
  // How many rows a table or a file has. A view is not built just to tell.
  std::optional<std::size_t> known_size(const Stored& stored) const;
  void tell(const Notice& notice) noexcept;

  std::shared_ptr<SharedState> shared_;
  Context context_;
  Runtime runtime_;
  HeapGate::User heap_user_;
  Access access_;
  std::unique_ptr<SequenceAccess> sequences_;
  std::map<std::string, std::shared_ptr<const Table>> files_;
  std::vector<NamedRows> snapshot_;  // In the order of their names.
  std::mutex notice_mutex_;
  std::uint64_t statement_number_ = 0;
  std::atomic<std::uint64_t> cancellations_ = 0;
  bool busy_ = false;
};

}  // namespace kleene::engine::inline database
