#include "eval/operators/window.h"

#include <algorithm>

#include "eval/operators/ordering.h"
#include "eval/operators/sort.h"
#include "eval/operators/window_calls.h"
#include "eval/stores/store.h"

namespace kleene::engine::inline eval {
namespace {

// Each time that its input has doubled, runs the window over all of it and sends on the new rows.
class GrowingWindow final : public Sink {
 public:
  GrowingWindow(const Window& window, const Relation& input, Sink& next, Runtime& runtime)
      : Sink({.limited = true}),
        window_(window),
        input_(input),
        next_(next),
        runtime_(runtime),
        rows_(runtime.heap(), types_of(input)) {}

  void take(Batch rows, std::size_t /*worker*/) override {
    rows_.append(rows);
    if (rows_.end() < batch_capacity || rows_.end() >= 2 * sent_) send();
  }
  bool satisfied() const override { return next_.satisfied(); }

  void send() {
    const Sort new_rows{.offset = constant_expr(std::exchange(sent_, rows_.end()), TypeId::int8)};
    Relation output{"", input_.columns};
    for (const WindowCall& call : window_.calls) output.columns.push_back({"", call.call.result});
    run_limit(
        new_rows, output,
        [&](Sink& entrance) { run_window(window_, input_, rows_, entrance, runtime_); }, next_,
        runtime_);
  }

 private:
  const Window& window_;
  const Relation& input_;
  Sink& next_;
  Runtime& runtime_;
  Table rows_;
  RowId sent_ = 0;
};

}  // namespace

bool looks_only_back(const Window& window) {
  return window.partition.empty() && window.order.empty() &&
         std::ranges::all_of(window.calls, [](const WindowCall& call) {
           if (call.kind == WindowKind::row_number ||
               (call.kind == WindowKind::lag && call.call.arguments.size() == 1))
             return true;
           const FrameBound::Kind end = call.frame.end.kind;
           return call.kind == WindowKind::aggregate && call.frame.unit == Frame::Unit::rows &&
                  (end == FrameBound::Kind::current || end == FrameBound::Kind::preceding);
         });
}

void stream_window(const Window& window, const Relation& input, Producer produce, Sink& sink,
                   Runtime& runtime) {
  GrowingWindow growing(window, input, sink, runtime);
  produce(growing);
  if (!sink.satisfied()) growing.send();
}

void run_window(const Window& window, const Relation& input, const Rows& rows, Sink& sink,
                Runtime& runtime) {
  const Table& table = *rows.table;
  const std::vector<Type> types = types_of(input);
  const std::vector<SortKey> partition_keys = ascending_by(window.partition);
  std::vector<SortKey> keys = partition_keys;
  keys.insert(keys.end(), window.order.begin(), window.order.end());
  const Buffer<RowId> sorted = sorted_rows(rows, types, keys, runtime);
  if (sorted.empty()) return;
  Buffer<RowId> starts(runtime.memory());
  for (RowId i = 0; i < sorted.size(); ++i) {
    if (i == 0 || RowOrder{table, types, partition_keys}.compare(sorted[i - 1], sorted[i]) != 0) {
      starts.push_back(i);
    }
  }
  const std::size_t partitions = starts.size();
  starts.push_back(sorted.size());

  double partition_rows = static_cast<double>(sorted.size()) / partitions;
  spread(runtime, sink, partitions, partition_rows,
         [&](std::size_t begin, std::size_t end, const Outlet& outlet) {
           const std::span<const RowId> ids(&sorted[starts[begin]], starts[end] - starts[begin]);
           RowBuffer out(runtime.memory(), types.size() + window.calls.size());
           out.resize(ids.size());
           for (std::size_t c = 0; c < types.size(); ++c) {
             gather_column(rows, c, ids, out.column(c));
           }
           WindowPartition partition(window, table, types, runtime.memory());
           for (std::size_t p = begin; p < end; ++p) {
             partition.load({&sorted[starts[p]], starts[p + 1] - starts[p]});
             for (std::size_t c = 0; c < window.calls.size(); ++c) {
               Word* values = out.column(types.size() + c) + (starts[p] - starts[begin]);
               compute_window_call(window.calls[c], partition, runtime, outlet.worker, values);
             }
           }
           out.for_each_batch([&](Batch batch) {
             if (!outlet.satisfied()) outlet.put(batch);
           });
           return ids.size();
         });
}

}  // namespace kleene::engine::inline eval
