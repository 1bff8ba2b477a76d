#include "database/copy/sqlite_file.h"

#include <fmt/core.h>
#include <sqlite3.h>

#include <filesystem>
#include <new>

#include "storage/os/database_guard.h"
#include "storage/os/descriptor.h"
#include "values/error.h"

namespace kleene::engine::inline database {
namespace {

constexpr int lock_wait_milliseconds = 5000;
constexpr int steps_between_interrupts = 10'000;

std::string_view state_of_sqlite(int status) {
  switch (status) {
    case SQLITE_BUSY:
    case SQLITE_LOCKED:
      return sqlstate::lock_not_available;
    case SQLITE_CANTOPEN:
      return sqlstate::undefined_file;
    case SQLITE_CORRUPT:
      return sqlstate::data_corrupted;
    case SQLITE_FULL:
      return sqlstate::disk_full;
    case SQLITE_ERROR:
    case SQLITE_NOTADB:
      return sqlstate::wrong_object_type;
    case SQLITE_PERM:
    case SQLITE_READONLY:
      return sqlstate::insufficient_privilege;
    default:
      return sqlstate::io_error;
  }
}

int is_cancelled(void* file_context) {
  return static_cast<int>(static_cast<const Context*>(file_context)->cancelled.load());
}

}  // namespace

SqliteFile::SqliteFile(std::string path, bool writes, const Context& context)
    : path_(std::move(path)), context_(context), handle_(nullptr, sqlite3_close) {
  refuse_database_file(path_);
  reserve_standard_descriptors();
  // With a directory before it, no name is a URI or ":memory:".
  const auto plain_path = std::filesystem::path(".") / path_;
  sqlite3* opened = nullptr;
  const int status = sqlite3_open_v2(
      plain_path.c_str(), &opened,
      writes ? SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE : SQLITE_OPEN_READONLY, nullptr);
  handle_.reset(opened);
  check(status);
  sqlite3_busy_timeout(opened, lock_wait_milliseconds);
  sqlite3_progress_handler(opened, steps_between_interrupts, is_cancelled,
                           const_cast<Context*>(&context));
  execute("PRAGMA trusted_schema = OFF");
  if (Statement(*this, "PRAGMA application_id").first_integer() == application_id) {
    throw Error(sqlstate::wrong_object_type,
                fmt::format("\"{}\" is a Kleene database, which IO=sqlite cannot use", path_));
  }
}

void SqliteFile::check(int status) const {
  if (status == SQLITE_OK) return;
  if (status == SQLITE_NOMEM) throw std::bad_alloc();
  context_.check_interrupt();
  throw Error(state_of_sqlite(status),
              fmt::format("SQLite database \"{}\": {}", path_, sqlite3_errmsg(handle_.get())));
}

void SqliteFile::execute(const std::string& sql) {
  check(sqlite3_exec(handle_.get(), sql.c_str(), nullptr, nullptr, nullptr));
}

SqliteFile::Statement::Statement(SqliteFile& file, const std::string& sql)
    : file_(file), handle_(nullptr, sqlite3_finalize) {
  sqlite3_stmt* prepared = nullptr;
  file.check(sqlite3_prepare_v2(file.handle_.get(), sql.c_str(), -1, &prepared, nullptr));
  handle_.reset(prepared);
}

void SqliteFile::Statement::bind(int parameter, std::int64_t value) {
  file_.check(sqlite3_bind_int64(handle_.get(), parameter + 1, value));
}

void SqliteFile::Statement::bind(int parameter, double value) {
  file_.check(sqlite3_bind_double(handle_.get(), parameter + 1, value));
}

void SqliteFile::Statement::bind(int parameter, std::string_view text) {
  file_.check(sqlite3_bind_text64(handle_.get(), parameter + 1, text.empty() ? "" : text.data(),
                                  text.size(), SQLITE_TRANSIENT, SQLITE_UTF8));
}

bool SqliteFile::Statement::step() {
  if (sqlite3_step(handle_.get()) == SQLITE_ROW) return true;
  file_.check(sqlite3_reset(handle_.get()));
  return false;
}

std::optional<std::int64_t> SqliteFile::Statement::first_integer() {
  if (!step()) return std::nullopt;
  const std::optional<std::int64_t> first = integer(0);
  file_.check(sqlite3_reset(handle_.get()));
  return first;
}

std::size_t SqliteFile::Statement::columns() const { return sqlite3_column_count(handle_.get()); }

std::optional<std::int64_t> SqliteFile::Statement::integer(int column) const {
  if (sqlite3_column_type(handle_.get(), column) != SQLITE_INTEGER) return std::nullopt;
  return sqlite3_column_int64(handle_.get(), column);
}

std::optional<double> SqliteFile::Statement::real(int column) const {
  if (sqlite3_column_type(handle_.get(), column) != SQLITE_FLOAT) return std::nullopt;
  return sqlite3_column_double(handle_.get(), column);
}

std::string_view SqliteFile::Statement::text(int column) const {
  const auto* data = reinterpret_cast<const char*>(sqlite3_column_text(handle_.get(), column));
  return {data, static_cast<std::size_t>(sqlite3_column_bytes(handle_.get(), column))};
}

}  // namespace kleene::engine::inline database
