#include "eval/pipeline/sink.h"

#include <algorithm>
#include <atomic>
#include <cassert>
#include <numeric>
#include <vector>

namespace kleene::engine::inline eval {
namespace {

// Rows per task: enough to outweigh the cost of starting it, and few enough to stay in cache.
double task_rows(const EvalOptions& options) { return 4.0 * options.parallel_rows; }

// How many units to take next: they grow gradually, since later units may be heavier.
std::size_t units_per_task(double unit_rows, std::size_t last, const EvalOptions& options) {
  const double fitting = task_rows(options) / std::max(unit_rows, 1.0);
  return std::clamp<std::size_t>(static_cast<std::size_t>(fitting), 1, last * 2);
}

std::size_t first_task_units(const Runtime& runtime, std::size_t units, double unit_rows) {
  const std::size_t share = units / (runtime.workers.size() * 32) + 1;
  return units_per_task(unit_rows, std::min<std::size_t>(share, 256), runtime.options);
}

std::size_t spread_freely(Runtime& runtime, Sink& sink, std::size_t units, double unit_rows,
                          UnitWork work) {
  const std::size_t threads = runtime.workers.size();
  std::atomic<std::size_t> next = 0;
  std::atomic<std::size_t> handled = 0;
  runtime.workers.run(threads, [&](std::size_t worker) {
    std::size_t step = first_task_units(runtime, units, unit_rows);
    double recent_rows = 0;
    try {
      for (std::size_t begin = 0; (begin = next.fetch_add(step)) < units;) {
        const std::size_t end = std::min(begin + step, units);
        const std::size_t rows = work(begin, end, {sink, worker});
        handled += rows;
        recent_rows = std::max(static_cast<double>(rows) / (end - begin), recent_rows * 0.8);
        step = units_per_task(recent_rows, step, runtime.options);
        if (threads > 1) step = std::min(step, (units - end) / (threads * 2) + 1);
      }
    } catch (...) {
      next = units;
      throw;
    }
  });
  return handled;
}

std::size_t spread_in_waves(Runtime& runtime, Sink& sink, std::size_t units, double unit_rows,
                            UnitWork work) {
  assert(!sink.traits.limited && !sink.traits.concurrent);
  const std::size_t most_tasks = runtime.workers.size() * 8;
  const Runtime::Wave wave = runtime.lend_wave(most_tasks, sink.traits.staged_width);
  std::size_t step = first_task_units(runtime, units, unit_rows);
  std::size_t handled = 0;
  for (std::size_t first = 0; first < units;) {
    // A short last wave is not worth its barriers, so the last two are evened out.
    const std::size_t left = units - first;
    if (left < most_tasks * step * 3 / 2) step = (left + most_tasks - 1) / most_tasks;
    const std::size_t tasks = std::min(most_tasks, (left + step - 1) / step);
    const std::size_t end = std::min(first + tasks * step, units);
    std::atomic<std::size_t> rows = 0;
    runtime.workers.for_each(tasks, [&](std::size_t task, std::size_t worker) {
      RowBuffer& staged = (*wave)[task];
      staged.recycle();
      const std::size_t begin = first + task * step;
      rows += work(begin, std::min(begin + step, end), {sink, worker, &staged});
    });
    sink.commit({wave->data(), tasks});
    step = units_per_task(static_cast<double>(rows) / (end - first), step, runtime.options);
    handled += rows;
    first = end;
  }
  return handled;
}

}  // namespace

void Sink::commit(std::span<RowBuffer> wave) {
  for (const RowBuffer& staged : wave) staged.for_each_batch([&](Batch rows) { take(rows, 0); });
}

void spread(Runtime& runtime, Sink& sink, std::size_t units, double& unit_rows, UnitWork work) {
  if (units == 0) return;
  const bool is_small = units * unit_rows < 2.0 * runtime.options.parallel_rows;
  std::size_t rows = 0;
  if (is_small || units == 1 || sink.traits.limited) {
    rows = work(0, units, {sink});
  } else if (sink.traits.concurrent || runtime.workers.size() == 1) {
    rows = spread_freely(runtime, sink, units, unit_rows, work);
  } else {
    rows = spread_in_waves(runtime, sink, units, unit_rows, work);
  }
  unit_rows = static_cast<double>(rows) / units;
}

void read_rows(const Rows& rows, std::span<const ColumnRead> columns, std::size_t width,
               Runtime& runtime, std::size_t worker,
               FunctionRef<bool(const Word**, std::size_t)> visit) {
  assert(rows.table != nullptr);
  assert(rows.list != nullptr || rows.range.end <= rows.table->end());
  const Table& table = *rows.table;
  runtime.count_handled(rows.size(), worker);
  const bool checks = !table.shows_all() && (rows.list == nullptr || rows.check_list);
  Scratch& scratch = runtime.scratch(worker);
  for (std::size_t first = rows.range.begin; first < rows.range.end;
       first += runtime.options.batch_rows) {
    runtime.context.check_interrupt();
    const Scratch::Scope scope(scratch);
    std::size_t count = std::min(runtime.options.batch_rows, rows.range.end - first);
    const RowId* ids = rows.list != nullptr ? rows.list + first : nullptr;
    if (checks) {
      auto* shown = scratch.take<RowId>(count);
      const std::size_t candidates = std::exchange(count, 0);
      for (std::size_t i = 0; i < candidates; ++i) {
        shown[count] = ids != nullptr ? ids[i] : first + i;
        count += table.shows(shown[count], rows.version) ? 1 : 0;
      }
      if (count == 0) continue;
      ids = shown;
    }
    const auto** frame = scratch.take<const Word*>(width);
    for (const auto& [column, variable] : columns) {
      Word* words = scratch.take(count);
      frame[variable] = words;
      if (ids != nullptr) {
        gather_column(rows, column, {ids, count}, words);
      } else if (column < table.width()) {
        table.read(column, first, count, words);
      } else if (rows.labels != nullptr) {
        std::copy_n(rows.labels + first, count, words);
      } else {
        std::iota(words, words + count, first);
      }
    }
    if (!visit(frame, count)) return;
  }
}

void send_rows(const Rows& rows, const Outlet& outlet, Runtime& runtime) {
  if (rows.size() == 0 || outlet.satisfied()) return;
  Scratch& scratch = runtime.scratch(outlet.worker);
  const Scratch::Scope scope(scratch);
  const std::size_t width = rows.width();
  auto* columns = scratch.take<ColumnRead>(width);
  for (ColumnId c = 0; c < width; ++c) columns[c] = {c, c};
  read_rows(rows, {columns, width}, width, runtime, outlet.worker,
            [&](const Word** frame, std::size_t count) {
              outlet.put({frame, count});
              return !outlet.satisfied();
            });
}

void send_rows(const Rows& rows, Sink& sink, Runtime& runtime) {
  double unit_rows = 1;
  spread(runtime, sink, rows.size(), unit_rows,
         [&](std::size_t begin, std::size_t end, const Outlet& outlet) {
           send_rows(rows.part(begin, end), outlet, runtime);
           return end - begin;
         });
}

}  // namespace kleene::engine::inline eval
