// The little of SQLite that a database file needs, with its failures as Errors.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

struct sqlite3;
struct sqlite3_stmt;

namespace kleene::engine::inline storage {

// It takes no locks, and shares no memory with other processes: the caller holds a FileLock.
class SqliteConnection {
 public:
  // `path` is absolute. A connection that only reads changes no file and creates none, and closing
  // any connection writes nothing.
  SqliteConnection(const std::string& path, bool writes);
  // In memory.
  SqliteConnection();

  void execute(const std::string& sql);
  // For cleaning up. Returns whether it succeeded.
  bool try_execute(const char* sql) noexcept;

  // The bytes that the database would have as a file.
  std::string image() const;

 private:
  friend class SqliteStatement;

  void open(const std::string& uri, int flags);
  void check(int status) const;

  std::unique_ptr<sqlite3, int (*)(sqlite3*)> handle_;
};

class SqliteStatement {
 public:
  SqliteStatement(SqliteConnection& connection, const char* sql);

  // Parameters count from 1. The bytes must last until the statement has run.
  SqliteStatement& bind(int parameter, std::int64_t value);
  SqliteStatement& bind(int parameter, std::string_view bytes);

  // Returns whether there is a row. After the last, or a failure, the statement can run again.
  bool step();

  // Columns count from 0. The bytes are valid until the next step.
  std::int64_t integer(int column) const;
  std::string_view bytes(int column) const;

 private:
  SqliteConnection& connection_;
  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> handle_;
};

}  // namespace kleene::engine::inline storage
