// Threads that help whoever has work. A caller does every part of its job that no helper has taken,
// so it needs none: they may all be busy, or the system may have refused to make them.
#pragma once

#include <cstddef>
#include <memory>

#include <sys/types.h>

#include "values/function_ref.h"

namespace kleene::engine::inline storage {

// Safe to use from several threads, and from within a job.
class ThreadPool {
 public:
  explicit ThreadPool(std::size_t most_helpers);
  ThreadPool(const ThreadPool&) = delete;
  ThreadPool& operator=(const ThreadPool&) = delete;
  ~ThreadPool();

  // Runs `work(part)`, which must not throw, for each part below `parts`, and waits for them all.
  // Part 0 runs on this thread, which takes up no other caller's work.
  void run(std::size_t parts, FunctionRef<void(std::size_t part)> work);

 private:
  class Helpers;

  // A forked child has none of the threads, and perhaps a mutex that one of them had locked.
  bool is_forked() const;

  pid_t process_;
  std::unique_ptr<Helpers> helpers_;  // Null if there may be none.
};

}  // namespace kleene::engine::inline storage
