// For a host that runs a query on a cluster. See datalog/rewrite/cluster/plan.h for the terms.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "storage/formats/arrow/owned.h"

namespace kleene::engine {
inline namespace database {
class ClusterQuery;
class ClusterTask;
}  // namespace database
}  // namespace kleene::engine

namespace kleene::engine::host {

struct ClusterTable {
  std::string name;
  arrow::Owned<ArrowArrayStream> schema;  // Its rows are not read.
};

struct ClusterSource {
  bool is_datalog = false;
  std::string text;
  std::vector<ClusterTable> tables;
  std::int64_t unix_microseconds = 0;  // What the query takes to be now.
  std::size_t memory_limit = 0;
  std::size_t threads = 1;
};

// The columns of a table that the query needs. Its rows must come with just those, in order.
struct ClusterRead {
  std::size_t table = 0;
  std::vector<std::uint32_t> columns;
};

// Of a read.
struct ClusterSize {
  double rows = 0;
  double heap_bytes = 0;
  std::vector<bool> has_nulls;
};

// Rows of a channel that go to one bucket.
struct Parcel {
  std::uint32_t channel = 0;
  std::int64_t bucket = 0;
  std::size_t rows = 0;
  std::size_t weight = 0;  // About the bytes that they take in a task.
  std::string bytes;
};

struct ResultBatch {
  arrow::Owned<ArrowSchema> schema;
  arrow::Owned<ArrowArray> array;
};

using TaskOutput = std::variant<std::vector<Parcel>, ResultBatch>;

// The driver makes one, and so does each task, from the same source and sizes. Members are for use
// in their order here, by one thread at a time.
class ClusterJob {
 public:
  explicit ClusterJob(ClusterSource source);
  ~ClusterJob();

  const std::vector<ClusterRead>& reads() const;
  const std::vector<std::string>& warnings() const;

  // See `cluster::Limits`.
  void plan(const std::vector<ClusterSize>& sizes, double task_input, double broadcast,
            double growth);
  // As JSON: see database/cluster/description.h.
  std::string description() const;
  // With no rows.
  ResultBatch empty_result(std::size_t result) const;

  // Becomes a task of that stage.
  void begin(std::size_t stage, std::int64_t buckets, std::int64_t own_bucket);
  // Broadcasts come first.
  void add_broadcast(std::uint32_t channel, std::string_view parcel);
  void add_parcel(std::uint32_t channel, std::string_view parcel);
  void add_rows(std::uint32_t channel, arrow::Owned<ArrowArrayStream> rows);
  // Runs the stage on what has been added, and drops that, apart from the broadcasts. With `more`
  // of the streamed channel to come, it drops only that channel. Returns the most memory that it
  // used.
  std::size_t run(bool more, const std::function<void(TaskOutput)>& receive);

  // Any thread may call it.
  void cancel() noexcept;

 private:
  std::unique_ptr<ClusterQuery> query_;
  std::unique_ptr<ClusterTask> task_;
};

}  // namespace kleene::engine::host
