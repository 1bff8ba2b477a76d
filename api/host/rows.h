// For a host that passes rows as Arrow.
#pragma once

#include <chrono>
#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "kleene/connection.h"
#include "storage/formats/arrow/metadata.h"
#include "storage/formats/arrow/owned.h"

namespace kleene::engine {
inline namespace database {
class Portal;
}
inline namespace storage {
namespace arrow {
class Exporter;
}
}  // namespace storage
}  // namespace kleene::engine

namespace kleene::engine::host {

using arrow::extension_name;
using arrow::Owned;

// A table for the length of one query: a data file, or else an Arrow stream.
struct LentTable {
  std::string name;
  std::string path;
  Owned<ArrowArrayStream> stream;
  // If set, `stream` gives only the schema, and this gives the columns that the query reads.
  std::function<Owned<ArrowArrayStream>(const std::vector<std::string>&)> projection;
};

struct Query {
  std::string sql;
  std::vector<Value> parameters;
  // Such as "date" or "int4[]". A parameter with none has the type that it would as a literal.
  std::vector<std::string> parameter_types;
  std::vector<LentTable> tables;
  bool begins_on_write = false;  // A statement that writes opens a transaction first.
};

// Inserts a data file's rows as `COPY` does with `FORMAT auto`, or creates the table from them.
void load_file(Connection& connection, std::string_view table, const std::string& path);

// The rows of one query, on their way between threads. Copies share them. The members are those of
// Portal, in database/session/portal.h.
class Rows {
 public:
  Rows();
  explicit Rows(const Result& whole);

  // Once, on a thread that does not read the rows. It throws nothing: `summary` does.
  void run(const Connection& connection, Query query) const;

  void keep_all() const;
  void cancel() const;
  void abandon() const;

  // Whether the rows can be read, and whether all of them have come.
  bool wait_until_open(std::chrono::nanoseconds timeout) const;
  bool wait_until_ended(std::chrono::nanoseconds timeout) const;

  struct Summary {
    bool returns_rows = false;
    std::vector<Column> columns;
    std::string command;  // Empty until the query has ended.
    bool has_ended = false;
  };
  Summary summary() const;

 private:
  friend class BatchReader;

  std::shared_ptr<Portal> portal_;
};

struct ReadOptions {
  bool numerics_as_text = false;        // They are then of the extension type kleene.numeric.
  bool intervals_as_durations = false;  // In a column where none has months.
  bool peeks = false;                   // It drops no batch of a result that streams.
};

// Reads open rows from their start, as Arrow's record batches.
class BatchReader {
 public:
  BatchReader(const Rows& rows, ReadOptions options);

  Owned<ArrowSchema> schema() const;
  bool wait(std::chrono::nanoseconds timeout) const;
  // Once `wait` has returned true. At the end, it gives a released array.
  Owned<ArrowArray> next();

 private:
  std::shared_ptr<Portal> portal_;
  std::shared_ptr<const arrow::Exporter> exporter_;
  bool peeks_;
  std::size_t position_ = 0;
};

// The stream calls `wait` before each batch, and keeps it until it is released. It must return only
// once the reader's own `wait` has returned true, or else throw.
Owned<ArrowArrayStream> make_stream(BatchReader reader,
                                    std::function<void(const BatchReader&)> wait);

}  // namespace kleene::engine::host
