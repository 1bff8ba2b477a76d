#include "eval/operators/dispatch.h"

#include <cassert>

#include "eval/operators/aggregate.h"
#include "eval/operators/sort.h"
#include "eval/operators/window.h"

namespace kleene::engine::inline eval {

bool stores_input(const Relation& relation, const Sink& sink) {
  if (const auto* window = relation.as<Window>()) {
    return !sink.traits.limited || !looks_only_back(*window);
  }
  const auto* sort = relation.as<Sort>();
  return sort != nullptr && !sort->order.empty();
}

void run_operator(const Relation& relation, const OperatorInput& input, bool ordered, Sink& sink,
                  Runtime& runtime) {
  assert(operator_input(relation));
  const bool is_stored = stores_input(relation, sink);
  if (const auto* aggregate = relation.as<Aggregate>()) {
    run_aggregate(*aggregate, input.relation, input.produce, ordered, sink, runtime);
  } else if (const auto* window = relation.as<Window>()) {
    is_stored ? run_window(*window, input.relation, input.rows(), sink, runtime)
              : stream_window(*window, input.relation, input.produce, sink, runtime);
  } else {
    const Sort& sort = *relation.as<Sort>();
    is_stored ? run_sort(sort, input.relation, input.rows(), sink, runtime)
              : run_limit(sort, input.relation, input.produce, sink, runtime);
  }
}

}  // namespace kleene::engine::inline eval
