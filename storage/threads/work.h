// What a long job on a table needs from the statement that asks for it.
#pragma once

#include <cstddef>

#include "storage/threads/workers.h"
#include "values/context.h"

namespace kleene::engine::inline storage {

struct Work {
  const Context& context;
  Workers& workers;
  std::size_t parallel_rows = 4096;  // Work on fewer rows stays on one thread.
};

}  // namespace kleene::engine::inline storage
