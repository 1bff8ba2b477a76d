#include "eval/recursion/slices.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cassert>
#include <mutex>

#include "datalog/ir/variables.h"
#include "eval/operators/ordering.h"
#include "eval/recursion/round_limit.h"
#include "eval/recursion/strategy.h"

namespace kleene::engine::inline eval {
namespace {

bool is_preserved(const LinearRecursion& recursion, ColumnId column) {
  const Derived& derived = *recursion.relation.as<Derived>();
  if (derived.keeps == Keeps::choice || derived.keeps == Keeps::classes) return false;
  if (derived.keeps == Keeps::best && !derived.best.is_key(column)) return false;
  if (!equal_by_word(recursion.relation.columns[column].type)) return false;
  return std::ranges::all_of(recursion.runners, [&](const RuleRunner* runner) {
    return preserves(runner->rule(), column);
  });
}

// The seeds, grouped by slice. Neighbouring slices have close values, so that they pack tightly.
struct Seeds {
  Seeds(std::shared_ptr<const Table> seeds, ColumnId sliced, Runtime& runtime)
      : table(std::move(seeds)), column(sliced), rows(runtime.memory()), starts(runtime.memory()) {
    rows = sorted_rows(*table, std::vector<Type>(table->width(), TypeId::int8),
                       std::array{SortKey{column}}, runtime);
    for (std::uint32_t i = 0; i < rows.size(); ++i) {
      if (i == 0 || table->at(rows[i], column) != table->at(rows[i - 1], column)) {
        starts.push_back(i);
      }
    }
    starts.push_back(rows.size());
  }

  std::size_t slices() const { return starts.size() - 1; }

  std::shared_ptr<const Table> table;
  ColumnId column;
  Buffer<RowId> rows;
  Buffer<std::uint32_t> starts;
};

class SliceRunner {
 public:
  SliceRunner(const LinearRecursion& recursion, const Seeds& seeds)
      : recursion_(recursion),
        runtime_(recursion.runtime),
        seeds_(seeds),
        pipelines_(recursion.prepare_pipelines(*seeds.table)),
        stores_(runtime_.workers.size()) {}

  // Runs the slices from `begin` to `end` together, and says how many rows they have.
  std::size_t run(std::size_t begin, std::size_t end, const Outlet& outlet) {
    Store& store = start(begin, end, outlet.worker);
    const bool is_watched = recursion_.partitions.limit != nullptr;
    std::size_t round = 0;
    for (; store.advance(); ++round) {
      check_round_limit(recursion_.relation, round, runtime_.options);
      if (recursion_.profile != nullptr && round > 0) {
        const std::lock_guard lock(mutex_);
        add_round(*recursion_.profile, round, store.delta().size());
      }
      const Rows delta(*store.table(), store.delta());
      if (is_watched) {
        send_rows(delta, outlet, runtime_);
        recursion_.partitions.drop_full(store, runtime_, outlet.worker);
      }
      for (Pipeline* pipeline : pipelines_) pipeline->scan(delta, {store, outlet.worker});
    }
    const std::size_t rows = store.table()->size();
    if (!is_watched) send_rows(*store.table(), outlet, runtime_);
    if (outlet.worker == 0) runtime_.report({recursion_.relation.name, round, rows_, rows});
    rows_ += rows;
    return rows;
  }

 private:
  Store& start(std::size_t begin, std::size_t end, std::size_t worker) {
    if (!stores_[worker]) {
      stores_[worker] = make_store(recursion_.relation, runtime_, runtime_.options.max_rounds == 0);
    }
    Store& store = *stores_[worker];
    Extent extent;
    for (std::size_t slice = begin; slice < end; ++slice) {
      extent.include(seeds_.table->at(seeds_.rows[seeds_.starts[slice]], seeds_.column));
    }
    store.restart(seeds_.column, extent);
    for (Pipeline* pipeline : pipelines_) pipeline->forget(worker);
    const Rows all = Rows::listed(*seeds_.table, {seeds_.rows.data(), seeds_.rows.size()});
    send_rows(all.part(seeds_.starts[begin], seeds_.starts[end]), {store, worker}, runtime_);
    return store;
  }

  const LinearRecursion& recursion_;
  Runtime& runtime_;
  const Seeds& seeds_;
  std::vector<Pipeline*> pipelines_;
  std::vector<std::unique_ptr<Store>> stores_;  // By worker.
  std::atomic<std::size_t> rows_ = 0;
  std::mutex mutex_;
};

}  // namespace

bool run_slices(const LinearRecursion& recursion, Sink* reader, RoundCollector& collector) {
  assert(reader == nullptr || !reader->traits.limited);
  Runtime& runtime = recursion.runtime;
  for (ColumnId column = 0; column < recursion.relation.columns.size(); ++column) {
    if (!is_preserved(recursion, column)) continue;
    recursion.store.flush();
    const Seeds seeds(recursion.store.table(), column, runtime);
    if (seeds.slices() < least_slices(runtime.workers.size(), runtime.options)) continue;

    recursion.store.clear();
    TableSink stored(*recursion.store.table(), runtime.workers);
    SliceRunner runner(recursion, seeds);
    double slice_rows = 1024;
    // Values can be freed only between portions, which grow for as long as none is due to be.
    const bool collects = reader != nullptr && collector.may_collect();
    std::size_t portion = collects ? 8 * runtime.workers.size() : seeds.slices();
    for (std::size_t first = 0; first < seeds.slices();) {
      const std::size_t count = std::min(portion, seeds.slices() - first);
      spread(runtime, reader != nullptr ? *reader : stored, count, slice_rows,
             [&](std::size_t begin, std::size_t end, const Outlet& outlet) {
               return runner.run(first + begin, first + end, outlet);
             });
      first += count;
      collects&& collector.is_due() ? collector.collect(*seeds.table, reader) : void(portion *= 2);
    }
    for (RuleRunner* rule : recursion.runners) rule->count_rows();
    if (recursion.profile != nullptr) {
      recursion.profile->method = fmt::format("{} slices on column {}", seeds.slices(),
                                              recursion.relation.columns[column].name);
    }
    return true;
  }
  return false;
}

}  // namespace kleene::engine::inline eval
