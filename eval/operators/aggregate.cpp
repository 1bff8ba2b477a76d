#include "eval/operators/aggregate.h"

#include <memory>

#include "eval/operators/groups.h"
#include "eval/operators/ordering.h"
#include "eval/stores/store.h"

namespace kleene::engine::inline eval {
namespace {

class GroupingSink final : public Sink {
 public:
  GroupingSink(const Aggregate& aggregate, const Relation& input, Runtime& runtime)
      : Sink({.staged_width = input.columns.size(),
              .concurrent = Groups::can_merge(aggregate, input)}),
        aggregate_(aggregate),
        types_(types_of(input)),
        runtime_(runtime),
        groups_(runtime.workers.size()) {}

  void take(Batch rows, std::size_t worker) override {
    std::unique_ptr<Groups>& groups = groups_[traits.concurrent ? worker : 0];
    if (!groups) groups = make_groups();
    groups->add(rows, worker);
  }

  void send(Sink& sink) {
    std::erase(groups_, nullptr);
    if (groups_.empty()) groups_.push_back(make_groups());
    const std::size_t size = groups_[0]->size();
    if (!traits.concurrent || groups_.size() == 1 || size < 16 * runtime_.options.parallel_rows) {
      for (std::size_t g = 1; g < groups_.size(); ++g) groups_[0]->merge(*groups_[g], 0, 1, 0);
      return groups_[0]->send({sink});
    }
    const std::size_t parts = runtime_.workers.size() * 2;
    double part_rows = static_cast<double>(size);
    spread(runtime_, sink, parts, part_rows,
           [&](std::size_t begin, std::size_t end, const Outlet& outlet) {
             for (std::size_t part = begin; part < end; ++part) {
               const std::unique_ptr<Groups> merged = make_groups();
               for (const auto& groups : groups_) {
                 merged->merge(*groups, part, parts, outlet.worker);
               }
               merged->send(outlet);
             }
             return size;
           });
  }

  std::vector<Type> output_types() const {
    std::vector<Type> types;
    types.reserve(aggregate_.keys.size() + aggregate_.calls.size());
    for (const ColumnId key : aggregate_.keys) types.push_back(types_[key]);
    for (const AggregateCall& call : aggregate_.calls) types.push_back(call.result);
    return types;
  }

 private:
  std::unique_ptr<Groups> make_groups() const {
    return std::make_unique<Groups>(aggregate_, types_, runtime_);
  }

  const Aggregate& aggregate_;
  std::vector<Type> types_;
  Runtime& runtime_;
  std::vector<std::unique_ptr<Groups>> groups_;  // By worker.
};

}  // namespace

void run_aggregate(const Aggregate& aggregate, const Relation& input, Producer produce,
                   bool ordered, Sink& sink, Runtime& runtime) {
  GroupingSink grouping(aggregate, input, runtime);
  produce(grouping);
  if (!ordered || aggregate.keys.empty()) return grouping.send(sink);
  Table groups(runtime.heap(), grouping.output_types());
  TableSink unsorted(groups, runtime.workers);
  grouping.send(unsorted);
  const Buffer<RowId> sorted = sorted_rows(
      groups, groups.types(), ascending_by(all_columns(aggregate.keys.size())), runtime);
  send_rows(Rows::listed(groups, {sorted.data(), sorted.size()}), sink, runtime);
}

}  // namespace kleene::engine::inline eval
