#include "eval/operators/aggregate.h"

#include <algorithm>
#include <memory>
#include <utility>

#include "eval/operators/groups.h"
#include "eval/operators/ordering.h"
#include "eval/stores/store.h"
#include "storage/relation/hashing.h"

namespace kleene::engine::inline eval {
namespace {

class GroupingSink : public Sink {
 public:
  GroupingSink(Traits kind, const Aggregate& aggregate, const Relation& input, Runtime& runtime)
      : Sink(kind), aggregate_(aggregate), types_(types_of(input)), runtime_(runtime) {}

  virtual void send(Sink& sink) = 0;

  bool mark(MarkValue value) override {
    return std::ranges::all_of(groups_,
                               [&](const auto& groups) { return !groups || groups->mark(value); });
  }

  std::vector<Type> output_types() const {
    std::vector<Type> types;
    types.reserve(aggregate_.keys.size() + aggregate_.calls.size());
    for (const ColumnId key : aggregate_.keys) types.push_back(types_[key]);
    for (const AggregateCall& call : aggregate_.calls) types.push_back(call.result);
    return types;
  }

 protected:
  std::unique_ptr<Groups> make_groups() const {
    return std::make_unique<Groups>(aggregate_, types_, runtime_);
  }
  Groups& groups_at(std::size_t place) {
    if (!groups_[place]) groups_[place] = make_groups();
    return *groups_[place];
  }

  const Aggregate& aggregate_;
  std::vector<Type> types_;
  Runtime& runtime_;
  std::vector<std::unique_ptr<Groups>> groups_;
};

// Each thread gathers groups of its own, and then each merges a share of everyone's.
class MergingSink final : public GroupingSink {
 public:
  MergingSink(const Aggregate& aggregate, const Relation& input, Runtime& runtime)
      : GroupingSink({.staged_width = input.columns.size(), .concurrent = true}, aggregate, input,
                     runtime) {
    groups_.resize(runtime.workers.size());
  }

  void take(Batch rows, std::size_t worker) override { groups_at(worker).add(rows, worker); }

  void send(Sink& sink) override {
    std::erase(groups_, nullptr);
    if (groups_.empty()) groups_.push_back(make_groups());
    const std::size_t size = groups_[0]->size();
    if (groups_.size() == 1 || size < 16 * runtime_.options.parallel_rows) {
      for (std::size_t g = 1; g < groups_.size(); ++g)
        groups_[0]->merge(*groups_[g], groups_[g]->deal(1)[0], 0);
      return groups_[0]->send({sink}, runtime_.workers);
    }
    // A part is small enough to stay in the cache.
    const std::size_t parts = size * groups_.size() / (2 * runtime_.options.parallel_rows);
    std::vector<std::vector<Buffer<std::uint32_t>>> dealt(groups_.size());
    runtime_.workers.for_each(
        dealt.size(), [&](std::size_t g, std::size_t) { dealt[g] = groups_[g]->deal(parts); });
    double part_rows = 2.0 * runtime_.options.parallel_rows;
    spread(runtime_, sink, parts, part_rows,
           [&](std::size_t begin, std::size_t end, const Outlet& outlet) {
             for (std::size_t part = begin; part < end; ++part) {
               const std::unique_ptr<Groups> merged = make_groups();
               for (std::size_t g = 0; g < groups_.size(); ++g) {
                 merged->merge(*groups_[g], dealt[g][part], outlet.worker);
               }
               merged->send(outlet, runtime_.workers);
             }
             return (end - begin) * static_cast<std::size_t>(part_rows);
           });
  }
};

// For groups that must see their rows in order, or all of them. Rows are dealt by their keys to
// partitions, each of which one thread gathers. The few rows that come before any wave wait, so
// that a small input has one partition.
class PartitioningSink final : public GroupingSink {
 public:
  PartitioningSink(const Aggregate& aggregate, const Relation& input, Runtime& runtime)
      : GroupingSink({input.columns.size() + 1}, aggregate, input, runtime),
        partitions_(aggregate.keys.empty() ? 1 : runtime.workers.size()),
        waiting_(runtime.memory(), types_.size()) {}

  void take(Batch rows, std::size_t worker) override {
    if (groups_.empty() && partitions_ > 1 && waiting_.size() < runtime_.options.parallel_rows) {
      return waiting_.append(rows);
    }
    open(partitions_, worker);
    add(rows, worker);
  }

  void stage(Batch rows, RowBuffer& staged, std::size_t worker) override {
    Scratch& scratch = runtime_.scratch(worker);
    const Scratch::Scope scope(scratch);
    staged.append(with_partitions(rows, scratch));
  }

  void commit(std::span<RowBuffer> wave) override {
    open(partitions_, 0);
    runtime_.workers.for_each(partitions_, [&](std::size_t partition, std::size_t worker) {
      for (const RowBuffer& staged : wave) {
        staged.for_each_batch([&](Batch rows) { add_to(partition, rows, worker); });
      }
    });
  }

  bool mark(MarkValue value) override {
    open(partitions_, 0);
    return GroupingSink::mark(value);
  }

  void send(Sink& sink) override {
    open(1, 0);
    if (groups_.size() == 1) return groups_at(0).send({sink}, runtime_.workers);
    double partition_rows = 2.0 * runtime_.options.parallel_rows;
    spread(runtime_, sink, groups_.size(), partition_rows,
           [&](std::size_t begin, std::size_t end, const Outlet& outlet) {
             Workers alone(1);
             for (std::size_t p = begin; p < end; ++p) groups_at(p).send(outlet, alone);
             return (end - begin) * static_cast<std::size_t>(partition_rows);
           });
  }

 private:
  void open(std::size_t partitions, std::size_t worker) {
    if (!groups_.empty()) return;
    groups_.resize(partitions);
    waiting_.for_each_batch([&](Batch rows) { add(rows, worker); });
    waiting_.release();
  }

  // With one more column.
  Batch with_partitions(Batch rows, Scratch& scratch) const {
    const auto** columns = scratch.take<const Word*>(types_.size() + 1);
    auto* hashes = scratch.take<std::uint64_t>(rows.size);
    Word* partitions = scratch.take(rows.size);
    hash_keys(keys_of(rows, aggregate_.keys, types_, runtime_.heap(), scratch),
              aggregate_.keys.size(), hashes);
    for (std::size_t row = 0; row < rows.size; ++row) {
      partitions[row] = static_cast<Word>((hashes[row] & 0xFFFF) * partitions_ >> 16);
    }
    *std::copy_n(rows.columns, types_.size(), columns) = partitions;
    return {columns, rows.size};
  }

  void add(Batch rows, std::size_t worker) {
    Scratch& scratch = runtime_.scratch(worker);
    const Scratch::Scope scope(scratch);
    if (groups_.size() > 1) rows = with_partitions(rows, scratch);
    for (std::size_t partition = 0; partition < groups_.size(); ++partition)
      add_to(partition, rows, worker);
  }

  void add_to(std::size_t partition, Batch rows, std::size_t worker) {
    if (groups_.size() == 1) return groups_at(0).add(rows, worker);
    Scratch& scratch = runtime_.scratch(worker);
    const Scratch::Scope scope(scratch);
    auto* chosen = scratch.take<std::uint32_t>(rows.size);
    const Word* partitions = rows.columns[types_.size()];
    std::size_t count = 0;
    for (std::uint32_t row = 0; row < rows.size; ++row) {
      chosen[count] = row;
      count += std::cmp_equal(partitions[row], partition) ? 1 : 0;
    }
    if (count > 0)
      groups_at(partition).add(pick_rows(rows, types_.size(), {chosen, count}, scratch), worker);
  }

  std::size_t partitions_;
  RowBuffer waiting_;
};

void run_grouping(GroupingSink&& grouping, const Aggregate& aggregate, Producer produce,
                  bool ordered, Sink& sink, Runtime& runtime) {
  produce(grouping);
  if (!ordered || aggregate.keys.empty()) return grouping.send(sink);
  Table groups(runtime.heap(), grouping.output_types());
  TableSink unsorted(groups, runtime.workers);
  grouping.send(unsorted);
  const Buffer<RowId> sorted = sorted_rows(
      groups, groups.types(), ascending_by(all_columns(aggregate.keys.size())), runtime);
  send_rows(Rows::listed(groups, {sorted.data(), sorted.size()}), sink, runtime);
}

}  // namespace

void run_aggregate(const Aggregate& aggregate, const Relation& input, Producer produce,
                   bool ordered, Sink& sink, Runtime& runtime) {
  if (Groups::can_merge(aggregate, input)) {
    run_grouping(MergingSink(aggregate, input, runtime), aggregate, produce, ordered, sink,
                 runtime);
  } else {
    run_grouping(PartitioningSink(aggregate, input, runtime), aggregate, produce, ordered, sink,
                 runtime);
  }
}

}  // namespace kleene::engine::inline eval
