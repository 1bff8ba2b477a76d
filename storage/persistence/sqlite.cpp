#include "storage/persistence/sqlite.h"

#include <fmt/core.h>
#include <sqlite3.h>

#include <filesystem>
#include <new>
#include <system_error>

#include "storage/os/file_lock.h"
#include "storage/persistence/wire.h"

namespace kleene::engine::inline storage {
namespace {

std::string file_uri(const std::string& path) {
  std::string uri = "file://";
  for (const char c : path) {
    uri += c == '%' || c == '?' || c == '#' ? fmt::format("%{:02X}", int{c}) : std::string(1, c);
  }
  return uri + "?vfs=unix-none";
}

}  // namespace

SqliteConnection::SqliteConnection(const std::string& path, bool writes)
    : handle_(nullptr, sqlite3_close) {
  // Unless it is told that the file cannot change, SQLite creates a write-ahead log even to read.
  std::error_code ignored;
  const bool is_whole = !writes && (!std::filesystem::is_regular_file(log_path(path), ignored) ||
                                    has_foreign_log(path));
  reserve_standard_descriptors();
  open(file_uri(path) + (is_whole ? "&immutable=1" : ""),
       writes ? SQLITE_OPEN_READWRITE : SQLITE_OPEN_READONLY);
  check(sqlite3_db_config(handle_.get(), SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, 1, nullptr));
  // The file may be anyone's, so nothing in its schema may run.
  check(sqlite3_db_config(handle_.get(), SQLITE_DBCONFIG_ENABLE_TRIGGER, 0, nullptr));
  check(sqlite3_db_config(handle_.get(), SQLITE_DBCONFIG_ENABLE_VIEW, 0, nullptr));
  execute("PRAGMA locking_mode = EXCLUSIVE; PRAGMA cell_size_check = ON");
}

SqliteConnection::SqliteConnection() : handle_(nullptr, sqlite3_close) {
  open(":memory:", SQLITE_OPEN_READWRITE);
}

void SqliteConnection::open(const std::string& uri, int flags) {
  sqlite3* opened = nullptr;
  const int status =
      sqlite3_open_v2(uri.c_str(), &opened, flags | SQLITE_OPEN_URI | SQLITE_OPEN_NOMUTEX, nullptr);
  handle_.reset(opened);
  check(status);
}

void SqliteConnection::check(int status) const {
  switch (status) {
    case SQLITE_OK:
    case SQLITE_ROW:
    case SQLITE_DONE:
      return;
    case SQLITE_NOMEM:
      throw std::bad_alloc();
    case SQLITE_CORRUPT:
    case SQLITE_NOTADB:
    case SQLITE_ERROR:  // Kleene's statements are right for every file that it wrote.
      throw damaged(sqlite3_errmsg(handle_.get()));
    case SQLITE_FULL:
      throw Error(sqlstate::disk_full, "could not write the database file: the disk is full");
    case SQLITE_TOOBIG:
      throw Error(sqlstate::program_limit_exceeded, "row is too big for the database file");
    case SQLITE_PERM:
    case SQLITE_READONLY:
      throw Error(sqlstate::insufficient_privilege,
                  "could not write the database file: permission denied")
          .with_hint("A writer must be allowed to write the file, its folder and its -wal file.");
    default:
      const int cause = sqlite3_system_errno(handle_.get());
      const std::string_view state = state_of_errno(cause);
      const bool is_specific =
          state == sqlstate::insufficient_privilege || state == sqlstate::disk_full;
      throw Error(
          is_specific ? state : sqlstate::io_error,
          fmt::format("could not read or write the database file: {}", sqlite3_errstr(status)))
          .with_detail(cause == 0 ? "" : std::generic_category().message(cause) + ".");
  }
}

void SqliteConnection::execute(const std::string& sql) {
  check(sqlite3_exec(handle_.get(), sql.c_str(), nullptr, nullptr, nullptr));
}

bool SqliteConnection::try_execute(const char* sql) noexcept {
  return sqlite3_exec(handle_.get(), sql, nullptr, nullptr, nullptr) == SQLITE_OK;
}

std::string SqliteConnection::image() const {
  sqlite3_int64 size = 0;
  const std::unique_ptr<unsigned char, void (*)(void*)> bytes(
      sqlite3_serialize(handle_.get(), "main", &size, 0), sqlite3_free);
  if (bytes == nullptr) throw std::bad_alloc();
  return {bytes.get(), bytes.get() + size};
}

SqliteStatement::SqliteStatement(SqliteConnection& connection, const char* sql)
    : connection_(connection), handle_(nullptr, sqlite3_finalize) {
  sqlite3_stmt* prepared = nullptr;
  connection.check(sqlite3_prepare_v2(connection.handle_.get(), sql, -1, &prepared, nullptr));
  handle_.reset(prepared);
}

SqliteStatement& SqliteStatement::bind(int parameter, std::int64_t value) {
  connection_.check(sqlite3_bind_int64(handle_.get(), parameter, value));
  return *this;
}

SqliteStatement& SqliteStatement::bind(int parameter, std::string_view bytes) {
  connection_.check(
      sqlite3_bind_blob64(handle_.get(), parameter, bytes.data(), bytes.size(), SQLITE_STATIC));
  return *this;
}

bool SqliteStatement::step() {
  if (sqlite3_step(handle_.get()) == SQLITE_ROW) return true;
  connection_.check(sqlite3_reset(handle_.get()));
  return false;
}

std::int64_t SqliteStatement::integer(int column) const {
  return sqlite3_column_int64(handle_.get(), column);
}

std::string_view SqliteStatement::bytes(int column) const {
  const auto* data = static_cast<const char*>(sqlite3_column_blob(handle_.get(), column));
  return {data, static_cast<std::size_t>(sqlite3_column_bytes(handle_.get(), column))};
}

}  // namespace kleene::engine::inline storage
