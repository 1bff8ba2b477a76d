// One connection's state, and what it offers to the statement that it is running.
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

#include "database/instance/instance.h"
#include "database/session/settings.h"
#include "database/session/transaction_block.h"
#include "database/statements/statement_cache.h"
#include "database/transaction/access.h"
#include "eval/evaluation.h"
#include "kleene/connection.h"
#include "sql/bind/environment.h"

namespace kleene::engine::inline database {

class Session final : public Environment {
 public:
  explicit Session(std::shared_ptr<Instance> instance);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;
  ~Session() override;  // Rolls back.

  // Runs `work` as one statement. If it succeeds the views catch up, and outside a transaction
  // block it commits; if not, it has changed nothing. Everything below is for use within `work`,
  // which must call `read` or `write` before it touches the catalog, the tables or the heap.
  void perform(FunctionRef<void()> work);
  void read();
  void write();       // After `read`, the database may have changed by the time this returns.
  void read_alone();  // Keeps all other threads out.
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

  const Catalog& catalog() const override { return instance_->catalog; }
  Context& context() override { return context_; }
  std::span<const Function* const> host_functions(std::string_view name) const override;
  bool allows_recursion() const override { return settings.compilation.recursive_cte; }
  FileRelation read_file(std::string_view function, const std::string& path,
                         const FileOptions& options) override;

  Instance& instance() const { return *instance_; }
  Heap& heap() const { return instance_->heap; }
  Runtime& runtime() { return runtime_; }
  Journal& journal();  // After `write`.

  // How many rows a table or a file has. A view is not built just to tell.
  std::optional<std::size_t> known_size(const Stored& stored) const;
  // Applies the rewrites that the settings allow.
  void rewrite(Program& program);
  // Finds tables, materialized views and this statement's files.
  TableSource table_source();
  // Both of those: a lowered program, ready to run.
  std::unique_ptr<Evaluation> evaluate(Program program);
  // The rows of a table or of a materialized view, which is built if need be.
  std::shared_ptr<const Table> rows_of(const CatalogObject& object);
  std::uint64_t statement_number() const { return statement_number_; }
  bool has_read_files() const { return !files_.empty(); }

  // Raises 42501 if the settings deny it.
  void require_file_access() const;
  // Any thread may call these.
  void notice(std::string message);
  void warn(std::string message);

  Settings settings;
  bool file_access = true;
  bool owes_delivery = false;  // Its commit has left changes in the feed.
  TransactionBlock block{*this, access_};
  StatementCache cache;
  std::map<std::string, std::shared_ptr<Prepared>, std::less<>> named_statements;

  // The host's, and each may be empty.
  std::function<void(const Notice&)> on_notice;
  std::function<std::size_t(std::span<char>)> copy_in;
  std::function<void(std::string_view)> copy_out;

 private:
  void start_statement();
  void end_statement(bool failed);
  void tell(const Notice& notice) noexcept;

  std::shared_ptr<Instance> instance_;
  Context context_;
  Runtime runtime_;
  Access access_;
  std::unique_ptr<SequenceAccess> sequences_;
  std::map<std::string, std::shared_ptr<const Table>> files_;
  std::mutex notice_mutex_;
  std::uint64_t statement_number_ = 0;
  std::atomic<std::uint64_t> cancellations_ = 0;
  bool busy_ = false;
};

}  // namespace kleene::engine::inline database
