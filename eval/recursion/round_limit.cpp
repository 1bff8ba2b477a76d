#include "eval/recursion/round_limit.h"

#include <fmt/core.h>

#include "values/error.h"

namespace kleene::engine::inline eval {

void check_round_limit(const Relation& relation, std::size_t round, const EvalOptions& options) {
  if (options.max_rounds == 0 || round <= options.max_rounds) return;
  throw Error(sqlstate::program_limit_exceeded,
              fmt::format("recursive query \"{}\" reached round {}, past cte_max_recursions = {}",
                          relation.name, round, options.max_rounds))
      .with_hint(
          "If the data has a cycle, add a CYCLE clause or use UNION. Otherwise raise "
          "cte_max_recursions.");
}

}  // namespace kleene::engine::inline eval
