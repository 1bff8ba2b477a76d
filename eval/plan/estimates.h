// Guesses at how many rows a step yields, from sizes, extents and the indexes that exist.
#pragma once

#include <span>

#include "eval/plan/body.h"
#include "eval/plan/rows.h"

namespace kleene::engine::inline eval {

// The rows that share one value of `columns`; with no columns, all of them.
double rows_per_key(const Rows& rows, std::span<const ColumnId> columns);

// The same for one value, which counts if it is a constant.
double rows_with_value(const Rows& rows, ColumnId column, const Expr& value);

double rows_per_probe(const Rows& rows, const Probe& probe);

double share_passing(const Expr& condition, const RuleBody& body, std::span<const Rows> sources);

}  // namespace kleene::engine::inline eval
