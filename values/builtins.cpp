#include "values/builtins.h"

namespace kleene::engine {
namespace {

Registry make_builtins() {
  Registry registry;
  add_general_casts(registry);

  // Numbers.

  // Dates and times.

  // Aggregates.

  // Text, arrays, records and JSON.

  // Datalog.

  return registry;
}

}  // namespace

const Registry& builtins() {
  static const Registry registry = make_builtins();
  return registry;
}

}  // namespace kleene::engine
