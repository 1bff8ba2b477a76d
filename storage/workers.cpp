#include "storage/workers.h"

#include <tbb/info.h>
#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <limits>
#include <mutex>
#include <thread>
#include <vector>

namespace kleene::engine {
namespace {

#ifdef KLEENE_THREAD_SANITIZER
constexpr bool has_thread_sanitizer = true;
#else
constexpr bool has_thread_sanitizer = false;
#endif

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

std::size_t usable_cores() { return static_cast<std::size_t>(tbb::info::default_concurrency()); }

}  // namespace

struct Workers::Arena {
  tbb::task_arena threads;
};

Workers::Workers(std::size_t threads)
    : size_(threads == 0 ? usable_cores() : threads),
      arena_(std::make_unique<Arena>(
          tbb::task_arena(static_cast<int>(std::min(size_, usable_cores()))))) {}

Workers::~Workers() = default;

void Workers::run(std::size_t count, FunctionRef<void(std::size_t)> work) {
  if (count == 0) return;
  if (count == 1) return work(0);
  FirstException failure;
  const auto run_one = [&](std::size_t worker) { failure.guard(worker, [&] { work(worker); }); };
  if constexpr (has_thread_sanitizer) {
    // It cannot see how oneTBB's library hands work over, and would call every task a race.
    std::vector<std::jthread> threads;
    threads.reserve(count);
    for (std::size_t worker = 1; worker < count; ++worker) threads.emplace_back(run_one, worker);
    run_one(0);
    threads.clear();
    return failure.rethrow();
  }
  arena_->threads.execute([&] {
    // Isolation stops a waiting thread, which may hold a lock, from taking up another query's work.
    tbb::this_task_arena::isolate([&] {
      tbb::task_group group;
      for (std::size_t worker = 1; worker < count; ++worker) {
        group.run([&, worker] { run_one(worker); });
      }
      run_one(0);
      group.wait();
    });
  });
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

}  // namespace kleene::engine
