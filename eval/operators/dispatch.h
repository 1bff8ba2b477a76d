// Runs whichever operator defines a relation: an Aggregate, a Window or a Sort.
#pragma once

#include "eval/pipeline/sink.h"

namespace kleene::engine::inline eval {

// The two ways to get an operator's input. It uses one of them, once.
struct OperatorInput {
  const Relation& relation;
  Producer produce;
  FunctionRef<Rows()> rows;
};

// Whether the relation is an operator that needs its input stored, when its rows go to `sink`.
bool stores_input(const Relation& relation, const Sink& sink);

// `ordered` says whether the order of its rows can be seen.
void run_operator(const Relation& relation, const OperatorInput& input, bool ordered, Sink& sink,
                  Runtime& runtime);

}  // namespace kleene::engine::inline eval
