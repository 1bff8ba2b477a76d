// Orders a pipeline's steps so that its correlated plans run for few outer rows.
#pragma once

#include <span>
#include <vector>

#include "sql/logical/plan.h"

namespace kleene::engine::inline sql {

// The same steps, with filters as early as their inputs allow and subqueries as late.
//
//   FROM (SELECT id, (subquery) AS n FROM t) s WHERE id = 7   runs the subquery for one row.
std::vector<Step> schedule(const Plans& plans, std::span<const Step> steps);

}  // namespace kleene::engine::inline sql
