// The order in which a program's relations can be computed.
#pragma once

#include <cstddef>
#include <vector>

#include "datalog/ir/program.h"

namespace kleene::engine::inline datalog {

// Relations that read each other, or one relation alone.
struct Stratum {
  std::vector<RelationId> relations;  // Ascending.
  bool cyclic = false;                // Its rules read its own relations.
};

struct Strata {
  explicit Strata(const Program& program);

  // Whether the relation takes rounds to compute: it is on a cycle, or it reads its LastRound.
  bool is_recursive(RelationId relation) const;
  bool together(RelationId a, RelationId b) const { return stratum_of[a] == stratum_of[b]; }

  std::vector<Stratum> strata;  // Each reads only itself and those before it.
  std::vector<std::size_t> stratum_of;
  // Per relation, the recursions whose every round it must be computed afresh for. Ascending.
  std::vector<std::vector<RelationId>> local_to;
  std::vector<bool> reads_last_round;  // Its own, directly or through round-local relations.
};

}  // namespace kleene::engine::inline datalog
