#include "eval/lifetimes.h"

#include <cassert>
#include <utility>

namespace kleene::engine::inline eval {

Lifetimes::Lifetimes(const Program& program, const Strata& strata)
    : strata_(strata), readers_(strata.strata.size()), inputs_(strata.strata.size()) {
  for (RelationId id = 0; id < program.relations.size(); ++id) {
    for_each_read(program[id], [&](RelationId read) {
      if (strata.together(id, read)) return;
      inputs_[strata.stratum_of[id]].push_back(strata.stratum_of[read]);
      ++readers_[strata.stratum_of[read]];
    });
  }
  for (const auto& output : program.outputs) ++readers_[strata.stratum_of[output.relation]];
}

void Lifetimes::computed(RelationId id, Free free) {
  if (!strata_.local_to[id].empty()) return;
  lose_readers(std::exchange(inputs_[strata_.stratum_of[id]], {}), free);
}

void Lifetimes::delivered(RelationId id, Free free) {
  lose_readers({strata_.stratum_of[id]}, free);
}

void Lifetimes::lose_readers(std::vector<std::size_t> losing, Free free) {
  while (!losing.empty()) {
    const std::size_t stratum = losing.back();
    losing.pop_back();
    assert(readers_[stratum] > 0);
    if (--readers_[stratum] > 0) continue;
    free(strata_.strata[stratum]);
    const std::vector<std::size_t> inputs = std::exchange(inputs_[stratum], {});
    losing.insert(losing.end(), inputs.begin(), inputs.end());
  }
}

}  // namespace kleene::engine::inline eval
