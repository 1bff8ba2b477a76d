// How each relation of a program is read, which decides whether it must be stored, and in order.
#pragma once

#include <vector>

#include "datalog/ir/strata.h"

namespace kleene::engine::inline datalog {

struct Use {
  bool ordered = false;  // The order of its rows can show in an output.
  // And it shows in more than which spelling stands for a group, so it should follow the inputs'.
  bool follows_inputs = false;
  // Outside its stratum, one atom, operator or output reads it, once each time that it is computed,
  // and nothing reads the rest of the stratum.
  bool read_once = false;
  bool has_order = false;  // Its rows come from a recursion or a sort, in an order worth keeping.
  bool reaches_recursion = false;
  bool reaches_volatile = false;
  bool may_not_end = false;  // It reaches a recursion that keeps duplicates or makes new values.
};

std::vector<Use> find_uses(const Program& program, const Strata& strata);

// Whether a positive atom of the rule reads a lower stratum that may never end.
bool waits_for_endless(const Rule& rule, const Strata& strata, const std::vector<Use>& uses);

// Whether `other` may be computed while `streamed` is in the middle of sending its rows.
bool can_interleave(const Program& program, const Strata& strata, const std::vector<Use>& uses,
                    RelationId streamed, RelationId other);

// Whether the aggregate's results can depend on the order of its input.
bool is_order_sensitive(const Aggregate& aggregate, const Relation& input);

// The relations whose rows can reach a limit one by one.
std::vector<RelationId> find_limited(const Program& program);

}  // namespace kleene::engine::inline datalog
