// A user's own SQLite database, as `IO=sqlite` reads and writes it. Unlike the file of a Kleene
// database (storage/persistence/sqlite.h), it has views, and it takes SQLite's usual locks.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "values/context.h"

struct sqlite3;
struct sqlite3_stmt;

namespace kleene::engine::inline database {

// Its errors name the file. Closing it undoes an open transaction.
class SqliteFile {
 public:
  // A writer creates the file. Raises 42809 if it is a Kleene database.
  SqliteFile(std::string path, bool writes, const Context& context);
  SqliteFile(const SqliteFile&) = delete;
  SqliteFile& operator=(const SqliteFile&) = delete;

  const std::string& path() const { return path_; }
  void execute(const std::string& sql);

  // Parameters and columns count from 0.
  class Statement {
   public:
    Statement(SqliteFile& file, const std::string& sql);

    void bind(int parameter, std::int64_t value);
    void bind(int parameter, double value);
    void bind(int parameter, std::string_view text);

    // Returns whether there is a row. After the last, the statement can run again.
    bool step();
    // Runs it for the first column of its first row, if it has one.
    std::optional<std::int64_t> first_integer();

    std::size_t columns() const;
    // These two are empty unless the value is stored as such.
    std::optional<std::int64_t> integer(int column) const;
    std::optional<double> real(int column) const;
    // Of any value, and empty for NULL. Valid until the next step.
    std::string_view text(int column) const;

   private:
    SqliteFile& file_;
    std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> handle_;
  };

 private:
  void check(int status) const;

  std::string path_;
  const Context& context_;
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> handle_;
};

}  // namespace kleene::engine::inline database
