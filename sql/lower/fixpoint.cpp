#include "sql/lower/fixpoint.h"

#include <fmt/core.h>

#include "datalog/ir/strata.h"
#include "values/error.h"

namespace kleene::engine::inline sql {
namespace {

Error no_fixpoint(const Program& program, const Stratum& stratum) {
  std::string cycle;
  for (const RelationId id : stratum.relations) {
    if (program[id].is_cte) {
      cycle += fmt::format("{}\"{}\"", cycle.empty() ? "" : ", ", program[id].name);
    }
  }
  return Error(sqlstate::invalid_recursion,
               "mutual or non-linear recursion must not pass through an aggregate, a window "
               "function, ORDER BY, LIMIT, a negation or a correlated subquery")
      .with_detail(fmt::format("The cycle runs through {}.", cycle))
      .with_hint(
          "Apply it in the query that reads the recursion, or join a CTE outside the cycle that "
          "computes it.");
}

}  // namespace

void settle_fixpoints(Program& program) {
  const Strata strata(program);
  for (const Stratum& stratum : strata.strata) {
    if (!stratum.cyclic) continue;
    for (const RelationId id : stratum.relations) {
      auto* derived = program[id].as<Derived>();
      if (derived == nullptr) throw no_fixpoint(program, stratum);
      for (const Rule& rule : derived->rules) {
        std::size_t recursive_atoms = 0;
        for (const Atom& atom : rule.atoms) {
          if (!strata.together(id, atom.relation)) continue;
          if (!atom.is_positive()) throw no_fixpoint(program, stratum);
          ++recursive_atoms;
        }
        if (recursive_atoms < 2 || derived->keeps == Keeps::set) continue;
        if (program[id].is_cte) throw no_fixpoint(program, stratum);
        derived->keeps = Keeps::set;
      }
    }
  }
}

}  // namespace kleene::engine::inline sql
