#include "values/running_call.h"

#include <utility>

#include "values/context.h"

namespace kleene::engine::inline values {
namespace {

constexpr std::size_t steps_between_checks = std::size_t{1} << 16;

struct ThreadCall {
  const Context* context = nullptr;
  std::size_t unchecked_steps = 0;
};

thread_local ThreadCall thread_call;

}  // namespace

RunningCall::RunningCall(const Context& context)
    : outer_(std::exchange(thread_call.context, &context)) {}

RunningCall::~RunningCall() { thread_call.context = outer_; }

void count_work(std::size_t steps) {
  ThreadCall& call = thread_call;
  call.unchecked_steps += steps;
  if (call.unchecked_steps < steps_between_checks) return;
  call.unchecked_steps = 0;
  if (call.context != nullptr) call.context->check_interrupt();
}

void require_room(std::size_t bytes) {
  if (thread_call.context != nullptr) thread_call.context->heap.memory().require(bytes);
}

}  // namespace kleene::engine::inline values
