#include "api/boundary.h"

#include <new>

#include "database/session/session.h"

namespace kleene::engine {
void with_public_errors(FunctionRef<void()> work) {
  try {
    work();
  } catch (const Error& error) {
    throw public_error(error);
  } catch (const std::bad_alloc&) {
    throw public_error(Error(sqlstate::out_of_memory, "out of memory"));
  }
}

void enter_engine(FunctionRef<void()> work) {
  with_public_errors([&] { with_deep_stack(work); });
}

void perform(Session& session, FunctionRef<void()> work) {
  enter_engine([&] { session.perform(work); });
}

arrow::Owned<ArrowArrayStream> take_stream(ArrowArrayStream* stream) {
  return stream != nullptr ? arrow::Owned(*stream) : arrow::Owned<ArrowArrayStream>();
}

}  // namespace kleene::engine
