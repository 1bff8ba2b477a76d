// A statement's rows, as the classes Rows and RowReader of kleene._native.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>

#include "python/native/column_objects.h"
#include "python/native/conversion.h"
#include "python/native/worker.h"

namespace kleene::python {

// What the readers of a query that is still running hold. When the last lets go, the query ends.
struct Lease {
  Lease(engine::host::Rows leased, std::shared_ptr<Job> its_job, std::shared_ptr<void> its_link);
  Lease(const Lease&) = delete;
  Lease& operator=(const Lease&) = delete;
  ~Lease();

  engine::host::Rows rows;
  std::shared_ptr<Job> job;
  std::shared_ptr<void> link;  // Keeps the connection open.
};

class RowReader {
 public:
  RowReader(engine::host::BatchReader reader, std::shared_ptr<Lease> lease);

  // The next rows as tuples. Fewer than `count` means that they are the last.
  nb::list fetch(std::size_t count);

 private:
  bool advance();

  std::shared_ptr<Lease> lease_;
  engine::host::BatchReader reader_;
  ColumnObjects columns_;
  Owned<ArrowArray> batch_;
  std::int64_t row_ = 0;
  nb::list fetched_;  // Between calls, the rows of a fetch that was interrupted.
  bool is_fetching_ = false;
};

class Rows {
 public:
  explicit Rows(const kleene::Result& whole);
  // The rows are open. `lease` is null if their query has ended.
  Rows(engine::host::Rows rows, std::shared_ptr<Lease> lease);

  // Each column's name and type, or None if the statement returns no rows.
  nb::object columns() const;
  // Empty while the query is running.
  std::string command() const;
  // Waits for the rest of the rows, and keeps them all.
  void keep();

  RowReader reader(bool peeks) const;
  nb::object stream(bool intervals_as_durations) const;
  // For kept rows: raises what reading that stream would. Returns each column's Arrow formats.
  nb::list check(bool intervals_as_durations) const;

 private:
  const engine::host::Rows& rows() const;

  engine::host::Rows rows_;
  std::shared_ptr<Lease> lease_;
};

}  // namespace kleene::python
