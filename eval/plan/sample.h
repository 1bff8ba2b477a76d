// A few of the rows that a plan has at some step, with which the planner measures the next.
// Averages hide a key that has all the rows, and conditions that go together; real rows do not.
#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "eval/plan/plan.h"
#include "eval/plan/rows.h"
#include "eval/runtime/runtime.h"

namespace kleene::engine::inline eval {

// What cannot be measured gives nothing, and leaves the variables that it sets unknown.
class Sample {
 public:
  // It starts as one empty row. Where a table has no index, up to `most_scanned` of its rows are
  // read.
  Sample(Runtime& runtime, std::size_t most_scanned)
      : runtime_(runtime), most_scanned_(most_scanned) {}

  // How many of `rows` each has these keys in `columns`.
  std::optional<double> fanout(const Rows& rows, std::span<const ColumnId> columns,
                               std::span<const Key> keys) const;

  // These take the step. A filter says what share of the rows passed.
  void join(const Rows& rows, const AtomAccess& access);
  std::optional<double> filter(const Expr& condition);
  void bind(VariableId variable, const Expr& value);

 private:
  static constexpr std::size_t most_rows = 256;

  struct Matches {
    double fanout = 0;
    std::vector<std::uint32_t> inputs;  // Some of the pairs.
    std::vector<RowId> rows;
  };

  std::optional<std::vector<Word>> values_of(const Expr& expr) const;
  std::optional<Matches> match(const Rows& rows, std::span<const ColumnId> columns,
                               std::span<const Key> keys) const;
  Matches match_any(const Rows& rows) const;
  Matches match_by_index(const Rows& rows, const Index& index, Batch keys,
                         const std::vector<bool>& is_void) const;
  std::optional<Matches> match_by_scan(const Rows& rows, std::span<const ColumnId> columns,
                                       Batch keys, const std::vector<bool>& is_void) const;
  void keep(std::span<const std::uint32_t> inputs);
  std::vector<Word>& column(VariableId variable);

  Runtime& runtime_;
  std::size_t most_scanned_;
  std::size_t size_ = 1;
  std::vector<std::vector<Word>> columns_;  // By variable. Empty if it is unknown.
};

}  // namespace kleene::engine::inline eval
