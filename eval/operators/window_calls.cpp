#include "eval/operators/window_calls.h"

#include <algorithm>

#include <optional>
#include "eval/operators/aggregate_call.h"
#include "values/error.h"

namespace kleene::engine::inline eval {
namespace {

constexpr RowId rows_per_checkpoint = 256;

// An aggregate over each row's frame. As the frame slides, it adds the rows that enter and takes
// back those that leave; if the function cannot take a row back, it starts again.
class FramedAggregate {
 public:
  FramedAggregate(const WindowCall& call, const WindowPartition& partition, Runtime& runtime,
                  Scratch& scratch, Buffer<Word>* checkpoints)
      : frame_(call.frame),
        partition_(partition),
        caller_(call.call, partition.types(), runtime.context),
        scratch_(scratch),
        arguments_(runtime.memory(), call.call.arguments.size()),
        joined_(runtime.memory(), call.call.arguments.size()),
        places_(runtime.memory()),
        start_(caller_.accumulator().words) {
    const bool resumes = checkpoints != nullptr && !start_.empty() &&
                         frame_.start.kind == FrameBound::Kind::unbounded &&
                         frame_.exclude == Frame::Exclude::none;
    if (resumes) {
      resume(*checkpoints);
    } else if (partition.first() > 0 && frame_.exclude == Frame::Exclude::none) {
      // A distance in RANGE that is a month, say, can take a later row a little further back.
      base_ = partition.first();
      for (RowId row = partition.first(); row < partition.size(); ++row) {
        base_ = std::min(base_, partition.frame_of(row, frame_)[0].begin);
      }
    }
    state_ = start_;
    gather_arguments(call.call);
    if (resumes) add_checkpoints(*checkpoints);
  }

  Word value_for(RowId row) {
    const Scratch::Scope scope(scratch_);
    const WindowPartition::Pieces pieces = partition_.frame_of(row, frame_);
    if (frame_.exclude != Frame::Exclude::none) {
      joined_.clear();
      for (const RowRange piece : pieces) {
        joined_.append(arguments(place_of(piece.begin), place_of(piece.end)));
      }
      return caller_.reduce(joined_.rows(), scratch_);
    }
    const RowRange wanted{place_of(pieces[0].begin), place_of(pieces[0].end)};
    if (value_ && wanted.begin == held_.begin && wanted.end == held_.end) return *value_;
    value_ = caller_.accumulator().add != nullptr
                 ? slide_to(wanted)
                 : caller_.reduce(arguments(wanted.begin, wanted.end), scratch_);
    held_ = wanted;
    return *value_;
  }

 private:
  void resume(Buffer<Word>& checkpoints) {
    RowId unchanged = partition_.first();
    for (RowId row = partition_.first(); row < partition_.size(); ++row) {
      unchanged = std::min(unchanged, partition_.frame_of(row, frame_)[0].end);
    }
    const std::size_t kept =
        std::min<std::size_t>(checkpoints.size() / start_.size(), unchanged / rows_per_checkpoint);
    checkpoints.resize(kept * start_.size());
    base_ = kept * rows_per_checkpoint;
    if (kept > 0) std::copy_n(checkpoints.end() - start_.size(), start_.size(), start_.begin());
  }

  void add_checkpoints(Buffer<Word>& checkpoints) {
    std::vector<Word> state = start_;
    for (RowId row = base_; row + rows_per_checkpoint <= partition_.size();
         row += rows_per_checkpoint) {
      const Scratch::Scope scope(scratch_);
      caller_.add(arguments(place_of(row), place_of(row + rows_per_checkpoint)), state.data(),
                  scratch_);
      checkpoints.append(state);
    }
  }

  void gather_arguments(const AggregateCall& call) {
    for (RowId row = base_; row < partition_.size(); ++row) {
      places_.push_back(arguments_.size());
      if (call.filter && partition_.at(row, *call.filter) != 1) continue;
      arguments_.resize(arguments_.size() + 1);
      for (std::size_t a = 0; a < arguments_.width(); ++a) {
        arguments_.column(a)[arguments_.size() - 1] = partition_.at(row, call.arguments[a]);
      }
    }
    places_.push_back(arguments_.size());
  }

  RowId place_of(RowId row) const { return places_[std::max(row, base_) - base_]; }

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
      std::ranges::copy(start_, state_.begin());
      held_.end = wanted.begin;
    }
    caller_.add(arguments(held_.end, wanted.end), state_.data(), scratch_);
    return caller_.finish(state_.data());
  }

  const Frame& frame_;
  const WindowPartition& partition_;
  AggregateCaller caller_;
  Scratch& scratch_;
  RowId base_ = 0;       // No earlier row is in a frame, unless `start_` has taken it in.
  RowBuffer arguments_;  // Of the rows from there on that pass the filter.
  RowBuffer joined_;
  Buffer<RowId> places_;  // Per row, how many of those come before it.
  std::vector<Word> start_;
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

bool has_frame(const WindowCall& call) {
  return call.kind == WindowKind::aggregate || call.kind == WindowKind::first_value ||
         call.kind == WindowKind::last_value || call.kind == WindowKind::nth_value;
}

}  // namespace

void compute_window_call(const WindowCall& call, const WindowPartition& partition, Runtime& runtime,
                         std::size_t worker, Word* out, Buffer<Word>* checkpoints) {
  runtime.count_handled(partition.size() - partition.first(), worker);
  std::optional<FramedAggregate> aggregate;
  if (call.kind == WindowKind::aggregate) {
    aggregate.emplace(call, partition, runtime, runtime.scratch(worker), checkpoints);
  }
  for (RowId row = partition.first(); row < partition.size(); ++row) {
    if (row % 64 == 0) runtime.context.check_interrupt();
    *out++ = aggregate ? aggregate->value_for(row) : window_value(partition, row, call);
  }
}

bool reads_little_ahead(const WindowCall& call) {
  if (!has_frame(call)) {
    return call.kind != WindowKind::percent_rank && call.kind != WindowKind::cume_dist &&
           call.kind != WindowKind::ntile;
  }
  const Frame& frame = call.frame;
  const auto is_distance = [](const FrameBound& bound) {
    return bound.kind == FrameBound::Kind::preceding || bound.kind == FrameBound::Kind::following;
  };
  if (frame.end.kind == FrameBound::Kind::unbounded) return false;
  if (frame.unit == Frame::Unit::groups)
    return !is_distance(frame.start) && !is_distance(frame.end);
  // Even PRECEDING can reach ahead, by an interval such as '1 month -29 days'.
  return frame.unit == Frame::Unit::rows || !is_distance(frame.end);
}

std::size_t rows_read_ahead(const WindowCall& call, const Table& rows) {
  const auto greatest = [&](ColumnId column, bool negated) -> std::size_t {
    const Extent& extent = rows.column(column).extent();
    return extent.empty() ? 0 : std::max<Word>(0, negated ? -extent.least : extent.greatest);
  };
  if (call.kind == WindowKind::lag || call.kind == WindowKind::lead) {
    if (call.call.arguments.size() == 1) return call.kind == WindowKind::lead ? 1 : 0;
    return greatest(call.call.arguments[1], call.kind == WindowKind::lag);
  }
  const bool follows = has_frame(call) && call.frame.end.kind == FrameBound::Kind::following;
  return follows ? greatest(call.frame.end.column, false) : 0;
}

}  // namespace kleene::engine::inline eval
