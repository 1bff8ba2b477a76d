#include "values/context.h"

#include "values/error.h"

namespace kleene::engine::inline values {

void Context::check_deadline() const {
  if (cancelled.load(std::memory_order_relaxed)) {
    throw Error(sqlstate::query_canceled, "canceling statement due to user request");
  }
  if (deadline && std::chrono::steady_clock::now() >= *deadline) {
    throw Error(sqlstate::query_canceled, "canceling statement due to statement timeout");
  }
  if (budget && std::chrono::steady_clock::now() >= *budget) throw AttemptAbandoned();
}

}  // namespace kleene::engine::inline values
