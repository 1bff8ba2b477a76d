// Relations that are defined by one operator over another relation. Operators name their input's
// columns by position; whatever must be computed first, a rule computes.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "datalog/ir/rule.h"
#include "values/sort_key.h"

namespace kleene::engine::inline datalog {

using ColumnId = std::uint32_t;

struct AggregateCall {
  const Function* function = nullptr;
  std::vector<ColumnId> arguments;
  Type result;
  std::optional<ColumnId> filter;  // Only rows where it is true count.
  bool distinct = false;
  std::vector<SortKey> order;
  bool unshared = false;  // See `Call::unshared`.

  Role role() const { return function->properties.role; }
  bool operator==(const AggregateCall&) const = default;
};

// Columns: the keys, then one per call. With no keys there is exactly one row.
struct Aggregate {
  RelationId input = 0;
  std::vector<ColumnId> keys;
  std::vector<AggregateCall> calls;
  // If not zero, there are no calls, and so many of the keys decide the others. Only `made_lazy`
  // sets it.
  std::size_t deciding_keys = 0;
};

struct FrameBound {
  enum class Kind : std::uint8_t { unbounded, preceding, current, following };
  Kind kind = Kind::unbounded;
  // For `preceding` and `following`. In ROWS and GROUPS the column holds the distance, a bigint. In
  // RANGE it holds the sort key's value at the bound (key - distance, say), in a type that
  // `Frame::range_key` shares.
  ColumnId column = 0;

  bool operator==(const FrameBound&) const = default;
};

struct Frame {
  enum class Unit : std::uint8_t { rows, range, groups };
  enum class Exclude : std::uint8_t { none, current_row, group, ties };
  Unit unit = Unit::range;
  FrameBound start;
  FrameBound end{FrameBound::Kind::current};
  Exclude exclude = Exclude::none;
  ColumnId range_key = 0;  // For RANGE with a distance: the sort key, in the type of the bounds.

  bool operator==(const Frame&) const = default;
};

enum class WindowKind : std::uint8_t {
  aggregate,
  row_number,
  rank,
  dense_rank,
  percent_rank,
  cume_dist,
  ntile,
  lag,
  lead,
  first_value,
  last_value,
  nth_value,
};

struct WindowCall {
  WindowKind kind = WindowKind::aggregate;
  AggregateCall call;  // `function` is set only for an aggregate; no DISTINCT or ORDER BY.
  Frame frame;

  bool operator==(const WindowCall&) const = default;
};

// Columns: the input's, then one per call. Rows come sorted by `partition`, then by `order`.
struct Window {
  RelationId input = 0;
  std::vector<ColumnId> partition;
  std::vector<SortKey> order;
  std::vector<WindowCall> calls;

  bool operator==(const Window&) const = default;
};

// ORDER BY, OFFSET and LIMIT, within each partition; DISTINCT ON is a limit of 1. Columns: the
// input's. Rows come sorted by `order`, ties in the input's order. With no `order`, the input is
// computed only as far as the limit needs.
struct Sort {
  RelationId input = 0;
  std::vector<ColumnId> partition;
  std::vector<SortKey> order;
  // Bigints; NULL means none. Variable `i` is column `i` of the partition's first row.
  std::optional<Expr> offset;
  std::optional<Expr> limit;
  bool with_ties = false;
};

// Calls `visit` on each place where the operator names a column. It may change them.
using VisitColumn = FunctionRef<void(ColumnId&)>;
void for_each_column(AggregateCall& call, VisitColumn visit);
void for_each_column(WindowCall& call, VisitColumn visit);
void for_each_column(Aggregate& aggregate, VisitColumn visit);
void for_each_column(Window& window, VisitColumn visit);
void for_each_column(Sort& sort, VisitColumn visit);

}  // namespace kleene::engine::inline datalog
