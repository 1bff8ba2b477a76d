// Running statements: connections, prepared statements, transactions and bulk loading.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "kleene/error.h"
#include "kleene/result.h"
#include "kleene/value.h"
#include "kleene/views.h"

namespace kleene {

namespace engine::inline database {
class Session;
class Prepared;
class PendingRows;
}  // namespace engine::inline database

// Receives a statement's rows a batch at a time, on the calling thread: at least once if the
// statement returns rows, so an empty result still shows its columns. It must not use the database.
// If it throws, the statement fails and the exception passes on.
using Receiver = std::function<void(const Result& batch)>;

// Where a running recursion has got to. `relation` is empty if none has started.
struct Progress {
  std::string relation;
  std::size_t round = 0;
  std::size_t rows = 0;
  std::size_t new_rows = 0;
  std::size_t memory = 0;  // Bytes in use by the whole database.
};

struct Notice {
  bool warning = false;
  std::string message;
};

// A named object in the database.
struct ObjectInfo {
  std::string name;
  // "table", "view", "materialized view", "sequence", "index" or "Datalog program".
  std::string kind;
  std::vector<Column> columns;
  std::string definition;  // The SQL that creates it, without its rows.
};

struct ImportOptions {
  // Overrides guesses as the options of `read_csv` do: {"delimiter", ";"}, {"format", "json"}.
  std::vector<std::pair<std::string, std::string>> file;
  bool temporary = false;
};

enum class TransactionState : std::uint8_t { none, open, failed };

// One statement, compiled once. It is compiled again by itself when the schema changes. It belongs
// to its connection: use the two from one thread at a time.
class Statement {
 public:
  Result execute(Values parameters = {});
  Result stream(Values parameters, const Receiver& receive);

  std::vector<std::string> parameter_types() const;
  std::vector<Column> columns() const;

 private:
  friend class Connection;
  Statement(std::shared_ptr<engine::Session> session, std::shared_ptr<engine::Prepared> prepared);

  std::shared_ptr<engine::Session> session_;
  std::shared_ptr<engine::Prepared> prepared_;
};

// Rolls back when destroyed, unless it was committed.
class Transaction {
 public:
  Transaction(Transaction&&) noexcept = default;
  Transaction& operator=(Transaction&&) = delete;
  ~Transaction();

  // Raises 25P02, having rolled back, if a statement in the transaction failed.
  void commit();
  void rollback();

 private:
  friend class Connection;
  explicit Transaction(std::shared_ptr<engine::Session> session);

  std::shared_ptr<engine::Session> session_;
};

// Collects rows for a table, and inserts them as one statement: constraints are checked and views
// maintained once, and all of the rows arrive or none. Rows that are not flushed are dropped.
class Appender {
 public:
  Appender(Appender&&) noexcept;
  Appender& operator=(Appender&&) noexcept;
  ~Appender();

  void append(Values row);
  // Returns the number of rows inserted. The appender is empty afterwards, even if it throws.
  std::size_t flush();

 private:
  friend class Connection;
  explicit Appender(std::unique_ptr<engine::PendingRows> rows);

  std::unique_ptr<engine::PendingRows> rows_;
};

// One thread at a time may use a connection, apart from `cancel` and `progress`. Connections read
// at the same time and write one after another, and each statement sees the last committed state
// plus its own transaction's changes.
class Connection {
 public:
  Connection(Connection&&) noexcept = default;
  Connection& operator=(Connection&&) noexcept = default;

  // Runs the statements in `sql` in turn, stopping at the first error, and returns the last one's
  // result. Outside a transaction each commits by itself. `parameters` are $1, $2 and so on, and
  // have the types that they would have as literals. The rows of a `COPY ... FROM STDIN` may follow
  // it in `sql`, as they do in a dump.
  Result execute(std::string_view sql, Values parameters = {});
  // The same, but rows go to `receive` as they are found, and the result has none.
  Result stream(std::string_view sql, Values parameters, const Receiver& receive);
  // The same, but the rows become an Arrow stream, which the caller releases. The statement runs on
  // a thread of its own. A query with over 64 MB of rows goes on as the stream is read, and the
  // connection is busy until the stream has ended or is released.
  void stream_arrow(std::string_view sql, Values parameters, ArrowArrayStream* out);

  // The parameters' types are inferred, as by PostgreSQL's PREPARE.
  Statement prepare(std::string_view sql);

  // Raises 25001 if a transaction is already open.
  [[nodiscard]] Transaction begin();
  TransactionState transaction_state() const;

  // With no `columns`, rows have all of the table's. The others get their defaults.
  Appender appender(std::string_view table, const std::vector<std::string>& columns = {});

  // Creates a table from a CSV, TSV, edge list, JSON or .xlsx file, inferring its columns.
  void import_file(std::string_view table, const std::string& path,
                   const ImportOptions& options = {});

  // Inserts an Arrow stream's rows as one statement, matching the columns by name, and returns
  // their number. It creates the table if there is none. It always releases the stream.
  std::size_t load_arrow(std::string_view table, ArrowArrayStream* stream);

  // Adds a Datalog program to the database, in place of any earlier one called `name`. Its inputs
  // are the tables and views of those names; its outputs become materialized views.
  void load_datalog(std::string_view name, std::string_view source);

  // After each commit that changes the materialized view, calls `listener`: on a committing thread,
  // in commit order, before the commit returns. The listener may run statements. Raises 25001 in
  // a transaction that has written.
  [[nodiscard]] Subscription subscribe(std::string_view view, Listener listener);

  // A shallow proof of a row of a materialized view, or nothing if the view has no such row.
  std::optional<Proof> why(std::string_view view, Values row);

  // Every object, by name.
  std::vector<ObjectInfo> objects();

  // Writes the database as SQL that loads again.
  void dump(const std::function<void(std::string_view)>& write);

  // Writes the last committed state as a database file, which replaces `path` once it is whole and
  // on disk. Raises 25001 in a transaction, and 55006 if `path` is part of an open database.
  void backup(const std::string& path);

  // Makes the running call, if there is one, fail with 57014, and skips the rest of its script.
  // Later calls are not affected. Safe in a signal handler.
  void cancel() noexcept;
  Progress progress() const;

  // Without a handler, notices and warnings are dropped. It may be called on any of the database's
  // threads, one call at a time, and must not use the database. What it throws is ignored.
  void on_notice(std::function<void(const Notice&)> handler);
  // Where `COPY ... FROM STDIN` reads: `read` fills a buffer and returns its length, 0 at the end.
  void on_copy_in(std::function<std::size_t(std::span<char>)> read);
  // Where `COPY ... TO STDOUT` writes.
  void on_copy_out(std::function<void(std::string_view)> write);

 private:
  friend class Database;
  friend class FileWriter;
  friend struct engine::Internals;
  explicit Connection(std::shared_ptr<engine::Session> session);

  std::shared_ptr<engine::Session> session_;
};

}  // namespace kleene
