// Keeps a bag current. It holds a row per derivation, so each derivation lost takes one row away
// and each one gained adds one. In a recursive bag, those rows take away or add their own in turn.
// All removals come first, so that no step ever follows a path that exists neither before nor
// after.
#pragma once

#include <optional>

#include "eval/views/delta_rule.h"
#include "eval/views/endless.h"
#include "eval/views/locate.h"

namespace kleene::engine::inline eval {

class BagMaintainer final : public Maintainer {
 public:
  BagMaintainer(ViewData& view, const Stratum& stratum);

  void build() override;
  void prepare() override;
  void repair() override;
  void settle() override;

 private:
  void remove_lost();
  void add_gained();
  void pass_changes();

  bool is_passing_;
  std::optional<EndlessWatch> watch_;
  Locator locator_;
  Table derived_;
  std::deque<DeltaRule> rules_;
};

}  // namespace kleene::engine::inline eval
