// What an INSERT, UPDATE, DELETE or MERGE does, as a plan with one row per row that it affects.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "sql/change/target.h"

namespace kleene::engine::inline sql {

struct Effect {
  QueryPlan plan;  // With no outputs yet. Everything below reads its slots.
  std::optional<StoredRow> old_row;
  std::optional<RowValues> new_row;
  // For MERGE: "INSERT", "UPDATE" or "DELETE". The new row of a deletion is its old one.
  std::optional<Expr> action;
  std::vector<Range> sources;  // What RETURNING sees besides the target.
  std::string once_only;       // As in LoweredChange.
  std::string arbiter;
  std::optional<PlanId> proposed;  // For ON CONFLICT: the rows before any conflict is seen.
};

// Each of these has `scope` to itself, and `target` is of that scope.
Effect bind_insert(Scope& scope, const Target& target, const syntax::Insert& insert);
Effect bind_update(Scope& scope, const Target& target, const syntax::Update& update);
Effect bind_delete(Scope& scope, const Target& target, const syntax::Delete& deletion);
Effect bind_merge(Scope& scope, const Target& target, const syntax::Merge& merge);

// Turns an effect that inserts its new rows into one that follows ON CONFLICT.
void bind_on_conflict(Scope& scope, const Target& target, const syntax::OnConflict& clause,
                      bool is_one_row, Effect& effect);

// A plan for RETURNING, over the effect's rows. First adds to the effect's plan the outputs that
// it needs, and then adds that plan to the statement, as `rows`.
PlanId bind_returning(Scope& scope, const Target& target, const syntax::Returning& returning,
                      Effect& effect, PlanId& rows);

// Adds a LEFT JOIN of `joined` to `plan`, and returns its outputs.
std::vector<NamedExpr> join_optionally(Scope& scope, QueryPlan joined, QueryPlan& plan);

// Whether a MERGE's action is a deletion.
Expr is_deletion(Heap& heap, const Expr& action);

// CASE WHEN `condition` THEN `chosen` ELSE `otherwise` END
Expr choose(Expr condition, Expr chosen, Expr otherwise);

}  // namespace kleene::engine::inline sql
