#include "datalog/ir/strata.h"

#include <algorithm>
#include <boost/graph/adjacency_list.hpp>
#include <boost/graph/strong_components.hpp>

namespace kleene::engine::inline datalog {

Strata::Strata(const Program& program)
    : stratum_of(program.relations.size()),
      local_to(program.relations.size()),
      reads_last_round(program.relations.size()) {
  const std::size_t count = program.relations.size();
  if (count == 0) return;
  boost::adjacency_list<> reads(count);
  for (RelationId reader = 0; reader < count; ++reader) {
    for_each_read(program[reader], [&](RelationId read) { boost::add_edge(reader, read, reads); });
  }
  // Tarjan's algorithm numbers a component after all those that it reaches.
  strata.resize(boost::strong_components(reads, stratum_of.data()));
  for (RelationId id = 0; id < count; ++id) strata[stratum_of[id]].relations.push_back(id);

  for (Stratum& stratum : strata) {
    std::vector<RelationId> rounds;
    for (const RelationId id : stratum.relations) {
      if (const auto* last_round = program[id].as<LastRound>()) rounds.push_back(last_round->of);
      for_each_read(program[id], [&](RelationId read) {
        stratum.cyclic = stratum.cyclic || together(id, read);
        rounds.insert(rounds.end(), local_to[read].begin(), local_to[read].end());
      });
    }
    std::ranges::sort(rounds);
    rounds.erase(std::unique(rounds.begin(), rounds.end()), rounds.end());
    for (const RelationId id : stratum.relations) {
      reads_last_round[id] =
          std::erase(rounds, id) > 0 && program[id].as<BatchedApply>() == nullptr;
    }
    for (const RelationId id : stratum.relations) local_to[id] = rounds;
  }
}

bool Strata::is_recursive(RelationId relation) const {
  return strata[stratum_of[relation]].cyclic || reads_last_round[relation];
}

}  // namespace kleene::engine::inline datalog
