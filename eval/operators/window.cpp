#include "eval/operators/window.h"

#include <algorithm>
#include <optional>

#include "eval/operators/aggregate_call.h"
#include "eval/operators/frames.h"
#include "eval/operators/ordering.h"
#include "eval/operators/sort.h"
#include "eval/stores/store.h"
#include "values/error.h"

namespace kleene::engine::inline eval {
namespace {

// An aggregate over each row's frame. As the frame slides, it adds the rows that enter and takes
// back those that leave; if the function cannot take a row back, it starts again.
class FramedAggregate {
 public:
  FramedAggregate(const WindowCall& call, const WindowPartition& partition,
                  std::span<const Type> types, Runtime& runtime, Scratch& scratch)
      : frame_(call.frame),
        partition_(partition),
        caller_(call.call, types, runtime.context),
        scratch_(scratch),
        arguments_(runtime.memory(), call.call.arguments.size()),
        joined_(runtime.memory(), call.call.arguments.size()),
        places_(runtime.memory()),
        state_(caller_.accumulator().words) {
    for (RowId row = 0; row < partition.size(); ++row) {
      places_.push_back(arguments_.size());
      if (call.call.filter && partition.at(row, *call.call.filter) != 1) continue;
      arguments_.resize(arguments_.size() + 1);
      for (std::size_t a = 0; a < arguments_.width(); ++a) {
        arguments_.column(a)[arguments_.size() - 1] = partition.at(row, call.call.arguments[a]);
      }
    }
    places_.push_back(arguments_.size());
  }

  Word value_for(RowId row) {
    const Scratch::Scope scope(scratch_);
    const WindowPartition::Pieces pieces = partition_.frame_of(row, frame_);
    if (frame_.exclude != Frame::Exclude::none) {
      joined_.clear();
      for (const RowRange piece : pieces) {
        joined_.append(arguments(places_[piece.begin], places_[piece.end]));
      }
      return caller_.reduce(joined_.rows(), scratch_);
    }
    const RowRange wanted{places_[pieces[0].begin], places_[pieces[0].end]};
    if (value_ && wanted.begin == held_.begin && wanted.end == held_.end) return *value_;
    value_ = caller_.accumulator().add != nullptr
                 ? slide_to(wanted)
                 : caller_.reduce(arguments(wanted.begin, wanted.end), scratch_);
    held_ = wanted;
    return *value_;
  }

 private:
  Batch arguments(RowId begin, RowId end) const {
    return rows_within(arguments_.rows(), arguments_.width(), begin, end - begin, scratch_);
  }

  Word slide_to(RowRange wanted) {
    const auto remove = caller_.accumulator().remove;
    const Call all = caller_.on(arguments_.rows());
    while (held_.begin < std::min(wanted.begin, held_.end) && remove != nullptr &&
           remove(all, held_.begin, state_.data())) {
      ++held_.begin;
    }
    if (held_.begin != wanted.begin || held_.end > wanted.end) {
      std::ranges::fill(state_, 0);
      held_.end = wanted.begin;
    }
    caller_.add(arguments(held_.end, wanted.end), state_.data(), scratch_);
    return caller_.finish(state_.data());
  }

  const Frame& frame_;
  const WindowPartition& partition_;
  AggregateCaller caller_;
  Scratch& scratch_;
  RowBuffer arguments_;  // Of the rows that pass the filter.
  RowBuffer joined_;
  Buffer<RowId> places_;  // Per row, how many of those come before it.
  std::vector<Word> state_;
  RowRange held_;
  std::optional<Word> value_;
};

Word ntile_of(const WindowPartition& partition, RowId row, Word tiles) {
  if (tiles == null_word) return null_word;
  if (tiles <= 0) {
    throw Error(sqlstate::invalid_argument_for_ntile,
                "argument of ntile must be greater than zero");
  }
  const Word size = partition.size() / tiles;
  const Word in_larger_tiles = partition.size() % tiles * (size + 1);
  return 1 + (row < in_larger_tiles ? row / (size + 1)
                                    : partition.size() % tiles + (row - in_larger_tiles) / size);
}

Word neighbour_of(const WindowPartition& partition, RowId row, const WindowCall& call) {
  const std::vector<ColumnId>& arguments = call.call.arguments;
  const Word distance = arguments.size() > 1 ? partition.at(row, arguments[1]) : 1;
  if (distance == null_word) return null_word;
  const Word other = call.kind == WindowKind::lag ? row - distance : row + distance;
  if (other >= 0 && other < partition.size()) return partition.at(other, arguments[0]);
  return arguments.size() > 2 ? partition.at(row, arguments[2]) : null_word;
}

Word value_in_frame(const WindowPartition& partition, RowId row, const WindowCall& call) {
  const WindowPartition::Pieces pieces = partition.frame_of(row, call.frame);
  Word nth = 1;
  if (call.kind == WindowKind::last_value) {
    nth = std::max<Word>(1, pieces[0].size() + pieces[1].size() + pieces[2].size());
  } else if (call.kind == WindowKind::nth_value) {
    nth = partition.at(row, call.call.arguments[1]);
    if (nth <= 0) {
      throw Error(sqlstate::invalid_argument_for_nth_value,
                  "argument of nth_value must be greater than zero");
    }
  }
  for (const RowRange piece : pieces) {
    if (nth <= static_cast<Word>(piece.size())) {
      return partition.at(piece.begin + nth - 1, call.call.arguments[0]);
    }
    nth -= static_cast<Word>(piece.size());
  }
  return null_word;
}

Word window_value(const WindowPartition& partition, RowId row, const WindowCall& call) {
  const double size = partition.size();
  switch (call.kind) {
    case WindowKind::row_number:
      return Word{row} + 1;
    case WindowKind::rank:
      return Word{partition.peers_of(row).begin} + 1;
    case WindowKind::dense_rank:
      return Word{partition.group_of(row)} + 1;
    case WindowKind::percent_rank:
      return from_double(size > 1 ? partition.peers_of(row).begin / (size - 1) : 0);
    case WindowKind::cume_dist:
      return from_double(partition.peers_of(row).end / size);
    case WindowKind::ntile:
      return ntile_of(partition, row, partition.at(0, call.call.arguments[0]));
    case WindowKind::lag:
    case WindowKind::lead:
      return neighbour_of(partition, row, call);
    default:
      return value_in_frame(partition, row, call);
  }
}

void compute_call(const WindowCall& call, const WindowPartition& partition,
                  std::span<const Type> types, Runtime& runtime, std::size_t worker, Word* out) {
  std::optional<FramedAggregate> aggregate;
  if (call.kind == WindowKind::aggregate) {
    aggregate.emplace(call, partition, types, runtime, runtime.scratch(worker));
  }
  for (RowId row = 0; row < partition.size(); ++row) {
    if (row % 64 == 0) runtime.context.check_interrupt();
    out[row] = aggregate ? aggregate->value_for(row) : window_value(partition, row, call);
  }
}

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
               compute_call(window.calls[c], partition, types, runtime, outlet.worker, values);
             }
           }
           out.for_each_batch([&](Batch batch) {
             if (!outlet.satisfied()) outlet.put(batch);
           });
           return ids.size();
         });
}

}  // namespace kleene::engine::inline eval
