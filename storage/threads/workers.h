// The threads that a database may use.
#pragma once

#include <cstddef>
#include <memory>

#include "values/function_ref.h"

namespace kleene::engine::inline storage {

class ThreadPool;

class Workers {
 public:
  // Zero means the cores that the process may use, by its affinity and its cgroup's quota. No
  // thread starts until there is work for it.
  explicit Workers(std::size_t threads);
  ~Workers();

  std::size_t size() const { return size_; }

  // Runs `work(worker)` once for each worker below `count`, perhaps one after another. Rethrows the
  // first exception, after all have returned.
  void run(std::size_t count, FunctionRef<void(std::size_t worker)> work);

  // Runs `work(task, worker)` for each task below `tasks`. Tasks start in ascending order, and no
  // two with the same `worker` run at once. If some throw, the exception of the first is rethrown.
  void for_each(std::size_t tasks, FunctionRef<void(std::size_t task, std::size_t worker)> work);

 private:
  std::size_t size_;
  std::unique_ptr<ThreadPool> pool_;
};

}  // namespace kleene::engine::inline storage
