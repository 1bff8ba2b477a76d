// Keeps a recursion current that merges its rows (`Derived::summed`).
//
// A merged row no longer says which derivations it stands for. So the keys that lost or gained one
// are derived again in full, and then the keys that follow from those. The round is part of the
// key, so no row can rest on itself.
#pragma once

#include <deque>
#include <memory>

#include "eval/views/backward_rule.h"
#include "eval/views/endless.h"
#include "eval/views/locate.h"

namespace kleene::engine::inline eval {

class SummedMaintainer final : public Maintainer {
 public:
  SummedMaintainer(ViewData& view, const Stratum& stratum);

  void build() override;
  void prepare() override;
  void repair() override;

 private:
  // Returns at least one row, removed or added, of each stale key that has or had any.
  Buffer<RowId> replace_stale_rows();

  std::vector<ColumnId> key_columns_;
  EndlessWatch watch_;
  Locator locator_;
  std::deque<DeltaRule> forward_;
  std::deque<BackwardRule> backward_;
  std::unique_ptr<Store> stale_;  // The keys, with zeros for the sums.
  std::unique_ptr<Store> derived_;
};

}  // namespace kleene::engine::inline eval
