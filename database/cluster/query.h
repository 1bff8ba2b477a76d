// A query over tables that are spread over a cluster, compiled and planned. It has an engine of its
// own, with no catalog, in which a task then runs one of its stages.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "api/host/cluster.h"
#include "datalog/frontend/compile.h"
#include "datalog/rewrite/cluster/plan.h"
#include "eval/runtime/runtime.h"
#include "storage/formats/arrow/stream_reader.h"
#include "values/functors/ordinals.h"

namespace kleene::engine::inline database {

// See host::ClusterJob.
class ClusterQuery {
 public:
  explicit ClusterQuery(host::ClusterSource source);

  const std::vector<host::ClusterRead>& reads() const { return reads_; }
  const std::vector<std::string>& warnings() const { return warnings_; }
  void make_plan(const std::vector<host::ClusterSize>& sizes, double task_input, double broadcast,
                 double growth);

  const cluster::Plan& plan() const { return plan_; }
  const std::vector<std::string>& result_names() const { return result_names_; }
  Runtime& runtime() { return runtime_; }

  // Appends a batch of that read's table.
  void load(std::size_t read, arrow::StreamReader& batch, Table& rows);
  // Some of the heap's values have been freed.
  void forget_values();

 private:
  struct Given {
    std::string name;
    arrow::StreamReader schema;
  };

  void compile_sql(const std::string& text, std::vector<Given>& tables);
  void compile_datalog(const std::string& text, const std::vector<Given>& tables);
  void add_result(std::string name, RelationId rows, std::vector<Field> columns);

  Memory memory_;
  Heap heap_{memory_};
  Context context_{heap_};
  Ordinals ordinals_{heap_};
  Workers workers_;
  Runtime runtime_{context_, workers_};
  std::optional<frontend::Compiled> datalog_;
  Program program_;
  std::vector<host::ClusterRead> reads_;
  std::vector<std::string> stored_names_;  // By read.
  std::vector<std::string> result_names_;
  std::vector<std::string> warnings_;
  cluster::Plan plan_;
};

}  // namespace kleene::engine::inline database
