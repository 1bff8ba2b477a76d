#include "sql/plan/fixpoint.h"

#include <fmt/core.h>

#include <algorithm>

#include "datalog/strata.h"
#include "values/error.h"

namespace kleene::engine {
namespace {

Error no_fixpoint(const Program& program, const Stratum& stratum) {
  const auto cte =
      std::ranges::find_if(stratum.relations, [&](RelationId id) { return program[id].is_cte; });
  return Error(sqlstate::invalid_recursion,
               fmt::format("mutual or non-linear recursion of query \"{}\" must not pass through "
                           "a subquery that aggregates, limits or negates its rows",
                           program[*cte].name))
      .with_hint("Compute the subquery in a CTE of its own, and join it.");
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

}  // namespace kleene::engine
