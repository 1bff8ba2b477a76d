#include "api/host/cluster.h"

#include <utility>

#include "api/boundary.h"
#include "database/cluster/description.h"
#include "database/cluster/task.h"

namespace kleene::engine::host {

ClusterJob::ClusterJob(ClusterSource source) {
  enter_engine([&] { query_ = std::make_unique<ClusterQuery>(std::move(source)); });
}

ClusterJob::~ClusterJob() = default;

const std::vector<ClusterRead>& ClusterJob::reads() const { return query_->reads(); }

const std::vector<std::string>& ClusterJob::warnings() const { return query_->warnings(); }

void ClusterJob::plan(const std::vector<ClusterSize>& sizes, double task_input, double broadcast,
                      double growth) {
  enter_engine([&] { query_->make_plan(sizes, task_input, broadcast, growth); });
}

std::string ClusterJob::description() const { return describe_plan(*query_); }

ResultBatch ClusterJob::empty_result(std::size_t result) const {
  const cluster::Plan& plan = query_->plan();
  const cluster::Stage& stage = plan.stages[plan.results.at(result).stage];
  const std::vector<Field>& columns = plan.program[stage.outlets[0].relation].columns;
  ResultBatch empty;
  with_public_errors(
      [&] { empty = export_batch(columns, std::make_shared<arrow::RecordBatch>(columns)); });
  return empty;
}

void ClusterJob::begin(std::size_t stage, std::int64_t buckets, std::int64_t own_bucket) {
  enter_engine([&] { task_ = std::make_unique<ClusterTask>(*query_, stage, buckets, own_bucket); });
}

void ClusterJob::add_broadcast(std::uint32_t channel, std::string_view parcel) {
  enter_engine([&] { task_->add_broadcast(channel, parcel); });
}

void ClusterJob::add_parcel(std::uint32_t channel, std::string_view parcel) {
  enter_engine([&] { task_->add_parcel(channel, parcel); });
}

void ClusterJob::add_rows(std::uint32_t channel, arrow::Owned<ArrowArrayStream> rows) {
  enter_engine([&] { task_->add_rows(channel, std::move(rows)); });
}

std::size_t ClusterJob::run(bool more, const std::function<void(TaskOutput)>& receive) {
  enter_engine([&] { task_->run(more, receive); });
  return query_->runtime().memory().take_peak();
}

void ClusterJob::cancel() noexcept { query_->runtime().context.cancelled = true; }

}  // namespace kleene::engine::host
