#include "eval/recursion/depth_first.h"

#include <algorithm>
#include <cassert>
#include <mutex>

namespace kleene::engine::inline eval {
namespace {

class alignas(64) RowStack final : public Sink {
 public:
  RowStack(Memory& memory, std::size_t width) : Sink({width}), rows(memory, width) {}

  void take(Batch batch, std::size_t /*worker*/) override { rows.append(batch); }

  Batch pop(std::size_t most, Scratch& scratch) {
    const std::size_t count = std::min(most, rows.size());
    rows.resize(rows.size() - count);
    const auto** columns = scratch.take<const Word*>(rows.width());
    for (std::size_t c = 0; c < rows.width(); ++c) {
      columns[c] = std::copy_n(rows.column(c) + rows.size(), count, scratch.take(count)) - count;
    }
    return {columns, count};
  }

  RowBuffer rows;
};

}  // namespace

bool run_depth_first(const LinearRecursion& recursion, Sink& reader, RoundCollector& collector,
                     std::size_t most_rows) {
  assert(reader.traits.concurrent && !reader.traits.limited);
  Runtime& runtime = recursion.runtime;
  const std::vector<Pipeline*> pipelines =
      recursion.prepare_pipelines({*recursion.store.table(), recursion.store.delta()});
  const std::vector<Type>& types = recursion.store.table()->types();
  std::vector<std::unique_ptr<RowStack>> stacks(runtime.workers.size());
  for (auto& stack : stacks) stack = std::make_unique<RowStack>(runtime.memory(), types.size());

  // A task that outlasts its budget hands back its stack, so that other threads can share it.
  // All do so when values are due to be freed.
  const std::size_t budget = 512 * runtime.options.parallel_rows;
  std::shared_ptr<Table> frontier = recursion.store.table();
  std::atomic<std::size_t> total = recursion.store.rows_so_far();
  most_rows = std::max(most_rows, total + recursion.store.delta().size() + 1);
  double descendants = 64;
  for (Rows rows(*frontier, recursion.store.delta()); rows.size() > 0 && total < most_rows;
       rows = *frontier) {
    const auto handed_back = std::make_shared<Table>(runtime.heap(), types);
    std::mutex mutex;
    spread(runtime, reader, rows.size(), descendants,
           [&](std::size_t begin, std::size_t end, const Outlet& outlet) {
             RowStack& stack = *stacks[outlet.worker];
             Scratch& scratch = runtime.scratch(outlet.worker);
             send_rows(rows.part(begin, end), {stack, outlet.worker}, runtime);
             std::size_t done = 0;
             while (!stack.rows.empty() && done < budget && total + done < most_rows &&
                    !collector.is_due()) {
               runtime.context.check_interrupt();
               const Scratch::Scope scope(scratch);
               const Batch batch = stack.pop(runtime.options.batch_rows, scratch);
               outlet.put(batch);
               for (Pipeline* pipeline : pipelines) pipeline->push(batch, {stack, outlet.worker});
               done += batch.size;
             }
             if (outlet.worker == 0) runtime.report({recursion.relation.name, 0, total, done});
             total += done;
             if (stack.rows.empty()) return done;
             const std::lock_guard lock(mutex);
             handed_back->append(stack.rows.rows());
             stack.rows.clear();
             return done;
           });
    frontier = handed_back;
    if (frontier->end() > 0 && collector.is_due()) collector.collect(*frontier, &reader);
  }
  for (RuleRunner* rule : recursion.runners) rule->count_rows();
  if (recursion.profile != nullptr) {
    recursion.profile->method = "depth first after the rounds shown";
  }
  if (frontier->end() == 0) return true;
  recursion.store.clear();
  send_rows(*frontier, recursion.store, runtime);
  recursion.store.advance();
  return false;
}

void run_newest_first(const LinearRecursion& recursion, Sink& reader) {
  Runtime& runtime = recursion.runtime;
  Store& store = recursion.store;
  Table& table = *store.table();
  const std::vector<Pipeline*> pipelines = recursion.prepare_pipelines(table);
  std::vector<double> unit_rows(pipelines.size(), 1);
  const std::size_t most_joined = 128 * runtime.options.parallel_rows;
  while (table.end() > 0) {
    const RowRange newest{
        static_cast<RowId>(table.end() - std::min<std::size_t>(table.end(), most_joined)),
        table.end()};
    const Rows joined(table, newest);
    for (std::size_t p = 0; p < pipelines.size(); ++p) {
      spread(runtime, store, joined.size(), unit_rows[p],
             [&](std::size_t begin, std::size_t end, const Outlet& outlet) {
               return pipelines[p]->scan(joined.part(begin, end), outlet);
             });
    }
    const RowRange found{newest.end, table.end()};
    send_rows(Rows(table, found), reader, runtime);
    store.drop_rows(newest);
    runtime.report({recursion.relation.name, 0, store.rows_so_far(), found.size()});
  }
  for (RuleRunner* rule : recursion.runners) rule->count_rows();
  if (recursion.profile != nullptr)
    recursion.profile->method = "newest rows first after the rounds shown";
}

}  // namespace kleene::engine::inline eval
