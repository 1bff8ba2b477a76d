// Settles conditions from the least and greatest values that columns have had, with no scan.
#pragma once

#include <span>

#include "eval/plan/body.h"
#include "eval/plan/rows.h"

namespace kleene::engine::inline eval {

// Whether some condition, such as `w < 0` or `w is null`, holds of no row that the rule reads.
bool bounds_rule_out(const RuleBody& body, std::span<const Rows> sources);

}  // namespace kleene::engine::inline eval
