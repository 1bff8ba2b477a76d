// One task of a stage: the tables that it has been given, and the runs of the stage's program on
// them.
#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string_view>

#include "database/cluster/query.h"
#include "eval/evaluation.h"
#include "storage/formats/arrow/record_batch.h"

namespace kleene::engine::inline database {

host::ResultBatch export_batch(const std::vector<Field>& columns, const arrow::SharedBatch& batch);

// See host::ClusterJob.
class ClusterTask {
 public:
  using Receive = std::function<void(host::TaskOutput)>;

  ClusterTask(ClusterQuery& query, std::size_t stage, Word buckets, Word own_bucket);

  void add_broadcast(cluster::ChannelId channel, std::string_view parcel);
  void add_parcel(cluster::ChannelId channel, std::string_view parcel);
  void add_rows(cluster::ChannelId channel, arrow::Owned<ArrowArrayStream> rows);
  void run(bool more, const Receive& receive);

 private:
  using Tables = std::map<cluster::ChannelId, std::shared_ptr<Table>>;

  const std::shared_ptr<Table>& table(Tables& tables, cluster::ChannelId channel);
  void append(Table& rows, std::string_view parcel);
  void end_broadcasts();
  bool reads_streamed(std::size_t outlet) const;
  void send_parcels(std::size_t outlet, const Receive& receive);
  void send_result(const Receive& receive);
  void collect_garbage();

  ClusterQuery& query_;
  Runtime& runtime_;
  const cluster::Plan& plan_;
  const cluster::Stage& stage_;
  Tables broadcasts_;
  Tables held_;
  Evaluation evaluation_;
  std::size_t batch_bytes_;
  // The constants and the broadcasts. All that comes later lasts only as long as its rows.
  std::optional<Heap::Generation> lasting_;
  std::size_t live_bytes_ = 0;  // In the heap, after the last collection.
};

}  // namespace kleene::engine::inline database
