#include "eval/operators/frames.h"

#include <fmt/core.h>

#include <algorithm>

#include "eval/operators/ordering.h"
#include "values/error.h"

namespace kleene::engine::inline eval {

void WindowPartition::load(std::span<const RowId> rows, RowId first, std::uint32_t groups) {
  rows_ = rows;
  first_ = first;
  earlier_groups_ = groups;
  group_of_.clear();
  group_starts_.clear();
}

void WindowPartition::find_peers() const {
  const RowOrder order{table_, types_, window_.order};
  for (RowId row = first_; row < size(); ++row) {
    if (row == first_ || order.compare(rows_[row - 1], rows_[row]) != 0) {
      group_starts_.push_back(row);
    }
    group_of_.push_back(group_starts_.size() - 1);
  }
  group_starts_.push_back(size());
}

WindowPartition::Pieces WindowPartition::frame_of(RowId row, const Frame& frame) const {
  const RowId begin = bound_of(row, frame, false);
  const RowId end = std::max(begin, bound_of(row, frame, true));
  if (frame.exclude == Frame::Exclude::none) return {RowRange{begin, end}};
  const auto within = [&](RowId from, RowId to) {
    return RowRange{std::clamp(from, begin, end), std::clamp(to, begin, end)};
  };
  const RowRange excluded =
      frame.exclude == Frame::Exclude::current_row ? RowRange{row, row + 1} : peers_of(row);
  const RowRange itself = frame.exclude == Frame::Exclude::ties ? within(row, row + 1) : RowRange{};
  return {within(begin, excluded.begin), itself, within(excluded.end, end)};
}

// The frame's first row, or the one past its last.
RowId WindowPartition::bound_of(RowId row, const Frame& frame, bool is_end) const {
  const FrameBound& bound = is_end ? frame.end : frame.start;
  if (bound.kind == FrameBound::Kind::unbounded) return is_end ? size() : 0;
  Word distance = 0;
  if (bound.kind != FrameBound::Kind::current) {
    if (frame.unit == Frame::Unit::range) return range_bound_of(row, frame, is_end);
    distance = at(row, bound.column);
    const char* which = is_end ? "ending" : "starting";
    if (distance == null_word) {
      throw Error(sqlstate::null_value_not_allowed,
                  fmt::format("frame {} offset must not be null", which));
    }
    if (distance < 0) {
      throw Error(sqlstate::invalid_preceding_or_following_size,
                  fmt::format("frame {} offset must not be negative", which));
    }
    distance =
        std::min<Word>(distance, size()) * (bound.kind == FrameBound::Kind::preceding ? -1 : 1);
  }
  distance += is_end ? 1 : 0;
  if (frame.unit == Frame::Unit::rows) return std::clamp<Word>(row + distance, 0, size());
  const Word group = own_group_of(row) + distance;
  return group_starts_[std::clamp<Word>(group, 0, static_cast<Word>(group_starts_.size()) - 1)];
}

RowId WindowPartition::range_bound_of(RowId row, const Frame& frame, bool is_end) const {
  const Word bound = at(row, (is_end ? frame.end : frame.start).column);
  RowRange range{0, size()};
  while (!range.empty()) {
    const RowId middle = range.begin + range.size() / 2;
    const int order = compare_in_order(table_.heap(), types_[frame.range_key], window_.order[0],
                                       at(middle, frame.range_key), bound);
    if (order < 0 || (order == 0 && is_end)) {
      range.begin = middle + 1;
    } else {
      range.end = middle;
    }
  }
  return range.begin;
}

}  // namespace kleene::engine::inline eval
