#include "python/native/cluster.h"

#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <condition_variable>
#include <mutex>

#include "python/native/errors.h"
#include "python/native/waiting.h"

namespace kleene::python {
namespace {

using engine::host::TaskOutput;

template <typename Structure>
nb::capsule owning_capsule(Owned<Structure> owned, const char* name) {
  return nb::capsule(new Structure(owned.take()), name, [](void* pointer) noexcept {
    const std::unique_ptr<Structure> structure(static_cast<Structure*>(pointer));
    const Owned<Structure> released(*structure);
  });
}

nb::list parcel_tuples(const std::vector<engine::host::Parcel>& parcels) {
  nb::list tuples;
  for (const auto& [channel, bucket, rows, weight, bytes] : parcels) {
    tuples.append(
        nb::make_tuple(channel, bucket, rows, weight, nb::bytes(bytes.data(), bytes.size())));
  }
  return tuples;
}

}  // namespace

// One output waits here, while the run goes on to make the next.
struct ClusterJob::Handover {
  void put(TaskOutput made) {
    std::unique_lock lock(mutex);
    changed.wait(lock, [&] { return !output || is_over; });
    if (is_over) throw Error("57014", "canceling statement due to user request");
    output = std::move(made);
    changed.notify_all();
  }

  bool wait(std::chrono::nanoseconds timeout) {
    std::unique_lock lock(mutex);
    return changed.wait_for(lock, timeout, [&] { return output || is_over; });
  }

  std::optional<TaskOutput> take() {
    const std::lock_guard lock(mutex);
    changed.notify_all();
    return std::exchange(output, std::nullopt);
  }

  void end() {
    const std::lock_guard lock(mutex);
    is_over = true;
    changed.notify_all();
  }

  std::mutex mutex;
  std::condition_variable changed;
  std::optional<TaskOutput> output;
  bool is_over = false;
  std::size_t peak = 0;
};

nb::tuple ResultBatch::to_capsules(nb::handle /*requested_schema*/) const {
  return nb::make_tuple(owning_capsule(std::move(batch->schema), "arrow_schema"),
                        owning_capsule(std::move(batch->array), "arrow_array"));
}

ClusterJob::ClusterJob(bool is_datalog, const std::string& text, const nb::dict& schemas,
                       std::int64_t unix_microseconds, std::size_t memory_limit,
                       std::size_t threads) {
  engine::host::ClusterSource source{is_datalog,        text,         {},
                                     unix_microseconds, memory_limit, threads};
  for (const auto [name, stream] : schemas) {
    source.tables.push_back({nb::cast<std::string>(name), from_capsule(stream)});
  }
  try {
    job_ = std::make_shared<engine::host::ClusterJob>(std::move(source));
  } catch (Error& error) {
    locate(error, text);
    throw;
  }
}

ClusterJob::~ClusterJob() {
  if (run_ != nullptr) run_->cancel();
}

nb::list ClusterJob::reads() const {
  nb::list reads;
  for (const auto& [table, columns] : job_->reads()) reads.append(nb::make_tuple(table, columns));
  return reads;
}

void ClusterJob::plan(const nb::list& sizes, double task_input, double broadcast, double growth) {
  std::vector<engine::host::ClusterSize> measured;
  for (const nb::handle size : sizes) {
    measured.push_back({nb::cast<double>(size[0]), nb::cast<double>(size[1]),
                        nb::cast<std::vector<bool>>(size[2])});
  }
  job_->plan(measured, task_input, broadcast, growth);
}

ResultBatch ClusterJob::empty_result(std::size_t result) const {
  return {std::make_shared<engine::host::ResultBatch>(job_->empty_result(result))};
}

void ClusterJob::begin(std::size_t stage, std::int64_t buckets, std::int64_t own_bucket) {
  job_->begin(stage, buckets, own_bucket);
}

void ClusterJob::add_broadcast(std::uint32_t channel, const nb::bytes& parcel) {
  job_->add_broadcast(channel, {parcel.c_str(), parcel.size()});
}

void ClusterJob::add_parcel(std::uint32_t channel, const nb::bytes& parcel) {
  job_->add_parcel(channel, {parcel.c_str(), parcel.size()});
}

void ClusterJob::add_rows(std::uint32_t channel, nb::handle stream) {
  Owned<ArrowArrayStream> rows = from_capsule(stream);
  const WithoutGil unlocked;
  job_->add_rows(channel, std::move(rows));
}

void ClusterJob::start(bool more) {
  handover_ = std::make_shared<Handover>();
  const auto work = [job = job_, handover = handover_, more] {
    const std::unique_ptr<Handover, void (*)(Handover*)> ending(handover.get(),
                                                                [](Handover* h) { h->end(); });
    handover->peak = job->run(more, [&](TaskOutput output) { handover->put(std::move(output)); });
  };
  const auto cancel = [job = job_, handover = handover_] {
    job->cancel();
    handover->end();
  };
  if (!worker_) worker_.emplace();
  run_ = worker_->post(work, {cancel});
}

nb::object ClusterJob::take() {
  await(*run_, [&](auto timeout) { return handover_->wait(timeout); });
  std::optional<TaskOutput> output = handover_->take();
  if (!output) {
    await(*std::exchange(run_, nullptr));
    return nb::none();
  }
  if (const auto* parcels = std::get_if<std::vector<engine::host::Parcel>>(&*output)) {
    return parcel_tuples(*parcels);
  }
  return nb::cast(ResultBatch{std::make_shared<engine::host::ResultBatch>(
      std::get<engine::host::ResultBatch>(std::move(*output)))});
}

std::size_t ClusterJob::peak() const { return handover_->peak; }

}  // namespace kleene::python
