// A linear recursion of one relation, part way through, as it is handed to a strategy to finish.
#pragma once

#include <vector>

#include "eval/pipeline/rule_runner.h"
#include "eval/recursion/limited_partitions.h"

namespace kleene::engine::inline eval {

struct LinearRecursion {
  const Relation& relation;
  Store& store;                      // Its delta has yet to be joined.
  std::vector<RuleRunner*> runners;  // The recursive rules, with their other atoms attached.
  Runtime& runtime;
  RelationProfile* profile;
  LimitedPartitions partitions;

  std::vector<Pipeline*> prepare_pipelines(const Rows& likely) const {
    std::vector<Pipeline*> pipelines;
    pipelines.reserve(runners.size());
    for (RuleRunner* runner : runners) {
      pipelines.push_back(&runner->prepare(store, std::nullopt, likely));
    }
    return pipelines;
  }
};

}  // namespace kleene::engine::inline eval
