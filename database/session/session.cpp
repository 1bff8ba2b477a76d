#include "database/session/session.h"

#include <chrono>
#include <utility>

#include <fmt/core.h>

#include <algorithm>
#include "database/copy/read_file.h"
#include "database/dml/sequences.h"
#include "database/instance/deep_stack.h"
#include "database/session/set_and_show.h"
#include "database/statements/catalog_tables.h"
#include "datalog/rewrite/rewrite.h"
#include "values/datetime/calendar.h"

namespace kleene::engine::inline database {

Session::Session(std::shared_ptr<SharedState> shared)
    : block(*this, access_, shared->transaction),
      shared_(std::move(shared)),
      context_(instance().heap),
      runtime_(context_, instance().workers),
      heap_user_(shared_->collector.gate),
      access_(shared_->transaction, heap_user_, runtime_, settings.lock_timeout),
      sequences_(std::make_unique<Sequences>(*this)) {
  file_access = instance().options.file_access;
  context_.sequences = sequences_.get();
  context_.warn = [this](std::string message) { warn(std::move(message)); };
  context_.setting = [this](std::string_view name) { return show_setting(name, *this).value; };
  runtime_.if_alone = [this](FunctionRef<void(std::uint64_t)> work) {
    return heap_user_.if_alone(work);
  };
}

Session::~Session() {
  with_deep_stack([&] {
    block.roll_back_all();
    heap_user_.leave();
    cache.clear();
    named_statements.deallocate({});
  });
}

void Session::perform(FunctionRef<void()> work) {
  if (busy_) {
    throw Error(sqlstate::object_in_use, "the connection is already running a statement")
        .with_hint("A callback cannot use the connection that called it.");
  }
  start_statement();
  try {
    work();
    foreign.read_copies();
    block.statement_succeeded();
  } catch (...) {
    stop_interrupts();
    block.statement_failed();
    end_statement(true);
    throw;
  }
  end_statement(false);
}

void Session::start_statement() {
  busy_ = true;
  ++statement_number_;
  context_.cancelled = false;
  context_.parameters.clear();
  context_.statement_time = clock_timestamp();
  if (block.state() == TransactionState::none) context_.transaction_time = context_.statement_time;
  if (settings.statement_timeout.count() != 0) {
    context_.deadline = std::chrono::steady_clock::now() + settings.statement_timeout;
  }
  runtime_.options = settings.compilation.evaluation;
  context_.interns_late = runtime_.options.late_interning;
}

void Session::stop_interrupts() {
  context_.cancelled = false;
  context_.deadline.reset();
}

// The count changes first, so a statement that clears the flag as it starts still sees the count.
void Session::cancel() noexcept {
  ++cancellations_;
  context_.cancelled = true;
}

void Session::check_not_cancelled_since(std::uint64_t cancellations) {
  if (cancellations_ == cancellations) return;
  context_.cancelled = true;
  context_.check_interrupt();
}

void Session::end_statement(bool failed) {
  busy_ = false;
  files_.clear();
  foreign.end_statement();
  snapshot_.clear();
  stop_interrupts();
  runtime_.report({});
  if (block.state() == TransactionState::none) {
    access_.end_transaction();
  } else {
    access_.release_latch();
  }
  shared_->leave_heap(heap_user_, failed);
  if (failed) instance().memory.trim();
  if (std::exchange(owes_delivery, false)) shared_->feed.deliver(*this);
}

void Session::run_interruptibly(FunctionRef<void()> work) {
  if (busy_) return work();
  start_statement();
  try {
    work();
  } catch (...) {
    end_statement(true);
    throw;
  }
  end_statement(false);
}

void Session::read() { block.is_serializable() ? access_.write() : access_.read(); }

void Session::read_definitions() {
  block.is_serializable() ? access_.write() : access_.read_by_snapshots();
}

void Session::take_snapshot(const Program& program, bool keeps_catalog) {
  for (const Relation& relation : program.relations) {
    const auto* stored = relation.as<Stored>();
    if (stored == nullptr || own_rows(*stored) != nullptr) continue;
    const std::shared_ptr<const Table> rows = rows_of(*catalog().require(stored->name));
    snapshot_.emplace_back(stored->name, access_.snapshot_of(*rows));
  }
  std::ranges::sort(snapshot_);
  if (!keeps_catalog) access_.release_latch();
}

void Session::read_alone() { access_.read_alone(); }

void Session::read_committed_alone() {
  if (access_.is_writer()) {
    throw Error(sqlstate::active_sql_transaction,
                "this cannot be done in a transaction that has written");
  }
  access_.read_alone();
}

void Session::write() {
  if (block.is_read_only()) {
    throw Error(sqlstate::read_only_sql_transaction, "cannot write in a read-only transaction");
  }
  if (begins_on_write && block.state() == TransactionState::none) {
    block.run({syntax::TransactionControl::Kind::begin});
  }
  access_.write();
}

void Session::unshare(std::span<Table* const> tables) {
  if (heap_user_.is_alone()) return;
  std::vector<Table*> reached;
  // A reader that shelves DDL may replace a view's tables.
  if (!journal().changes_catalog())
    reached = shared_->views.tables_over({tables.data(), tables.size()});
  reached.insert(reached.end(), tables.begin(), tables.end());
  access_.unshare(reached);
}

Journal& Session::journal() {
  // Only sequences come here unannounced, and it is too late to wait for the writer's turn.
  if (!access_.is_writing()) throw unsupported("advancing a sequence in this place");
  return shared_->transaction.journal;
}

std::span<const Function* const> Session::host_functions(std::string_view name) const {
  return instance().host_functions.find(name);
}

FileRelation Session::read_file(std::string_view function, const std::string& path,
                                const FileOptions& options) {
  require_file_access();
  return hold_for_statement(path, read_file_rows(function, path, options, *this));
}

std::optional<FileRelation> Session::read_catalog(const QualifiedName& name) {
  if (std::optional<FileRelation> lent = lent_tables.find(name, *this)) return lent;
  std::optional<FileTable> table = catalog_table(name, *this);
  if (!table) return std::nullopt;
  return hold_for_statement(name.text(), std::move(*table));
}

FileRelation Session::hold_for_statement(std::string name, FileTable file) {
  while (files_.contains(name) || catalog().has_name(name)) name += '\'';
  files_.emplace(name, std::move(file.rows));
  return {std::move(name), std::move(file.fields)};
}

std::shared_ptr<const Table> Session::own_rows(const Stored& stored) const {
  const auto file = files_.find(stored.name);
  return file != files_.end() ? file->second : foreign.rows_of(stored.name);
}

std::optional<std::size_t> Session::known_size(const Stored& stored) const {
  if (const auto rows = own_rows(stored)) return rows->size();
  const auto* table = catalog().require(stored.name)->as<TableDefinition>();
  if (table == nullptr) return std::nullopt;
  return table->rows->size();
}

void Session::rewrite(Program& program) {
  lent_tables.load_for(program, *this);
  const RewriteOptions options{settings.compilation.disabled_rewrites,
                               [&](const Stored& stored) { return known_size(stored); }};
  foreign.read_for(program, options);
  engine::rewrite(program, context_, options);
}

TableSource Session::table_source() {
  return [this](const Stored& stored) {
    if (auto rows = own_rows(stored)) return rows;
    if (snapshot_.empty()) return rows_of(*catalog().require(stored.name));
    return std::ranges::lower_bound(snapshot_, stored.name, {}, &NamedRows::first)->second;
  };
}

std::shared_ptr<const Table> Session::rows_of(const CatalogObject& object) {
  if (const auto* table = object.as<TableDefinition>()) return table->rows;
  const LiveViews::Output output = shared_->views.find(object, *this);
  return output.view.table(output.index, runtime_);
}

PlanEpoch Session::plan_epoch() const {
  return {catalog().version(), shared_->collector.collections(), instance().host_functions.size()};
}

void Session::notice(std::string message) {
  if (settings.client_min_messages <= MessageLevel::notice) tell({false, std::move(message)});
}

void Session::warn(std::string message) {
  if (settings.client_min_messages <= MessageLevel::warning) tell({true, std::move(message)});
}

void Session::tell(const Notice& notice) noexcept {
  const std::lock_guard lock(notice_mutex_);
  try {
    if (on_notice) on_notice(notice);
  } catch (...) {
    return;  // A notice may come after a commit, which nothing can fail any more.
  }
}

}  // namespace kleene::engine::inline database
