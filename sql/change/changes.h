// Gathers the changes of one statement: those in its WITH clause, and its own.
//
// All read one snapshot. Where two would change the same row only one does, as in PostgreSQL: a
// change in WITH whose rows are read comes first, then the main one, then the others.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <vector>

#include "sql/change/effect.h"
#include "sql/change/lowered_change.h"

namespace kleene::engine::inline sql {

class StatementChanges {
 public:
  explicit StatementChanges(const syntax::Query& statement);

  // These bind `query`, whose WITH is already in `outer`, and return the plan of its RETURNING.
  std::optional<PlanId> bind(Scope& outer, const syntax::Query& query);
  std::optional<PlanId> bind_main(Scope& outer, const syntax::Query& query);

  // Adds each change's plan to `outputs`. Returns the changes in the order in which they apply.
  std::vector<LoweredChange> add_outputs(std::vector<PlanId>& outputs) const;

 private:
  struct Bound {
    LoweredChange change;
    PlanId rows = 0;
    bool is_read = false;
  };

  std::optional<PlanId> bind_one(Scope& outer, const syntax::Query& query,
                                 const ObjectPointer& named, const ObjectPointer& table);
  void skip_rows_changed_before(Scope& scope, const Target& target, Effect& effect) const;
  void note_changed_rows(Scope& scope, const Bound& bound);

  std::set<const syntax::Query*> read_;  // The changes in WITH that something names.
  std::vector<Bound> bound_;
  std::map<ObjectId, PlanId> changed_ids_;  // By table, the rows that those have changed so far.
};

}  // namespace kleene::engine::inline sql
