#include "storage/threads/workers.h"

#include <sched.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <exception>
#include <limits>
#include <mutex>
#include <thread>

#include "storage/threads/cgroup.h"
#include "storage/threads/thread_pool.h"

namespace kleene::engine::inline storage {
namespace {

// Of the exceptions that numbered jobs throw, keeps that of the lowest number.
class FirstException {
 public:
  void guard(std::size_t number, FunctionRef<void()> job) noexcept {
    try {
      job();
    } catch (...) {
      const std::lock_guard lock(mutex_);
      if (number > number_) return;
      number_ = number;
      exception_ = std::current_exception();
    }
  }
  bool precedes(std::size_t number) const { return number_ < number; }
  void rethrow() const {
    if (exception_) std::rethrow_exception(exception_);
  }

 private:
  std::mutex mutex_;
  std::atomic<std::size_t> number_ = std::numeric_limits<std::size_t>::max();
  std::exception_ptr exception_;
};

std::size_t cores_in_affinity() {
  std::array<cpu_set_t, 8> allowed{};  // One set holds only 1,024 processors.
  if (sched_getaffinity(0, sizeof allowed, allowed.data()) != 0) {
    return std::max(std::thread::hardware_concurrency(), 1U);
  }
  return CPU_COUNT_S(sizeof allowed, allowed.data());
}

std::size_t usable_cores() {
  const std::size_t cores = cores_in_affinity();
  return std::min(cores, cgroup_cores().value_or(cores));
}

}  // namespace

Workers::Workers(std::size_t threads)
    : size_(threads == 0 ? usable_cores() : threads),
      pool_(std::make_unique<ThreadPool>(std::min(size_, cores_in_affinity()) - 1)) {}

Workers::~Workers() = default;

void Workers::run(std::size_t count, FunctionRef<void(std::size_t)> work) {
  if (count == 0) return;
  if (count == 1) return work(0);
  FirstException failure;
  pool_->run(count, [&](std::size_t worker) { failure.guard(worker, [&] { work(worker); }); });
  failure.rethrow();
}

void Workers::for_each(std::size_t tasks, FunctionRef<void(std::size_t, std::size_t)> work) {
  std::atomic<std::size_t> next = 0;
  FirstException failure;
  run(std::min(tasks, size_), [&](std::size_t worker) {
    for (std::size_t task = next++; task < tasks && !failure.precedes(task); task = next++) {
      failure.guard(task, [&] { work(task, worker); });
    }
  });
  failure.rethrow();
}

}  // namespace kleene::engine::inline storage
