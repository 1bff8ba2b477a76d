// A query on a cluster, as the classes ClusterJob and ResultBatch of kleene._native. See
// api/host/cluster.h.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "python/native/conversion.h"
#include "python/native/worker.h"

namespace kleene::python {

struct ResultBatch {
  // As Arrow's PyCapsule interface defines. It gives its rows away.
  nb::tuple to_capsules(nb::handle requested_schema) const;

  std::shared_ptr<engine::host::ResultBatch> batch;
};

class ClusterJob {
 public:
  ClusterJob(bool is_datalog, const std::string& text, const nb::dict& schemas,
             std::int64_t unix_microseconds, std::size_t memory_limit, std::size_t threads);
  ClusterJob(const ClusterJob&) = delete;
  ClusterJob& operator=(const ClusterJob&) = delete;
  ~ClusterJob();  // Stops a run whose output is no longer wanted.

  nb::list reads() const;
  std::vector<std::string> warnings() const { return job_->warnings(); }
  // Each size is (rows, heap bytes, has nulls).
  void plan(const nb::list& sizes, double task_input, double broadcast, double growth);
  std::string description() const { return job_->description(); }
  ResultBatch empty_result(std::size_t result) const;

  void begin(std::size_t stage, std::int64_t buckets, std::int64_t own_bucket);
  void add_broadcast(std::uint32_t channel, const nb::bytes& parcel);
  void add_parcel(std::uint32_t channel, const nb::bytes& parcel);
  void add_rows(std::uint32_t channel, nb::handle stream);

  // Starts a run. Until `take` has given None, nothing else may be called.
  void start(bool more);
  // A ResultBatch, or a list of parcels (channel, bucket, rows, weight, bytes).
  nb::object take();
  // The most memory that the last run used.
  std::size_t peak() const;

 private:
  struct Handover;

  std::shared_ptr<engine::host::ClusterJob> job_;
  std::shared_ptr<Handover> handover_;
  std::shared_ptr<Job> run_;
  std::optional<Worker> worker_;
};

}  // namespace kleene::python
