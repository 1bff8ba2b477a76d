#include "eval/recursion/side_by_side.h"

#include <algorithm>
#include <numeric>

namespace kleene::engine::inline eval {
namespace {

// Calls `visit` on each place of `weights`, on all threads. The heaviest start first.
void for_each_by_weight(std::span<const double> weights, Workers& workers,
                        FunctionRef<void(std::size_t place, std::size_t worker)> visit) {
  std::vector<std::size_t> order(weights.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](std::size_t i) { return weights[i]; });
  workers.for_each(order.size(),
                   [&](std::size_t i, std::size_t worker) { visit(order[i], worker); });
}

}  // namespace

void SideBySide::run(RuleRunner& runner, Sink& store) {
  if (runner.has_empty_source()) return;
  const std::optional<double> work = runner.work_of_one_task();
  if (work && *work < 4.0 * runtime_.options.parallel_rows) {
    return tasks_.push_back({&runner, &store, *work});
  }
  if (keeps_order_) finish();
  runner.run(store);
}

void SideBySide::finish() {
  const std::vector<Task> tasks = std::exchange(tasks_, {});
  std::vector<double> works;
  works.reserve(tasks.size());
  for (const Task& task : tasks) works.push_back(task.work);
  const double total = std::reduce(works.begin(), works.end());
  if (tasks.size() < 2 || total < runtime_.options.parallel_rows / 4.0) {
    for (const Task& task : tasks) task.runner->run(*task.store);
    return;
  }
  catch_up_indexes(tasks);
  std::vector<RowBuffer> staged;
  for (const Task& task : tasks) {
    task.runner->begin_task(*task.store);
    staged.emplace_back(runtime_.memory(), task.store->traits.staged_width);
  }
  // A store drops what the same thread has staged before, so the first must come first.
  if (keeps_order_) std::ranges::fill(works, 0);
  for_each_by_weight(works, runtime_.workers, [&](std::size_t t, std::size_t worker) {
    tasks[t].runner->run_task({*tasks[t].store, worker, &staged[t]});
  });
  commit(tasks, staged);
}

void SideBySide::catch_up_indexes(std::span<const Task> tasks) {
  std::vector<std::pair<const Table*, std::span<const ColumnId>>> behind;
  std::vector<double> rows;
  for (const Task& task : tasks) {
    task.runner->for_each_index([&](const Table& table, std::span<const ColumnId> columns) {
      const auto is_same = [&](const auto& other) {
        return other.first == &table && std::ranges::equal(other.second, columns);
      };
      const std::size_t missing = table.unindexed_rows(columns);
      if (missing == 0 || std::ranges::any_of(behind, is_same)) return;
      behind.emplace_back(&table, columns);
      rows.push_back(static_cast<double>(missing));
    });
  }
  for_each_by_weight(rows, runtime_.workers, [&](std::size_t i, std::size_t) {
    behind[i].first->index(behind[i].second, runtime_.workers);
  });
}

void SideBySide::commit(std::span<const Task> tasks, std::span<RowBuffer> staged) {
  std::vector<Sink*> stores;
  std::vector<std::vector<RowBuffer>> waves;
  std::vector<double> rows;
  for (std::size_t t = 0; t < tasks.size(); ++t) {
    if (staged[t].empty()) continue;
    const std::size_t s = std::ranges::find(stores, tasks[t].store) - stores.begin();
    if (s == stores.size()) {
      stores.push_back(tasks[t].store);
      waves.emplace_back();
      rows.push_back(0);
    }
    rows[s] += static_cast<double>(staged[t].size());
    waves[s].push_back(std::move(staged[t]));
  }
  // A store with most of the rows does better to use all the threads itself.
  const double share = std::reduce(rows.begin(), rows.end()) * 0.7;
  for (std::size_t s = 0; s < stores.size(); ++s) {
    if (rows[s] < share) continue;
    stores[s]->commit(waves[s]);
    waves[s].clear();
  }
  for_each_by_weight(rows, runtime_.workers, [&](std::size_t s, std::size_t worker) {
    for (const RowBuffer& buffer : waves[s]) {
      buffer.for_each_batch([&](Batch batch) { stores[s]->take(batch, worker); });
    }
  });
}

}  // namespace kleene::engine::inline eval
