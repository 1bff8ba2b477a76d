#include "database/instance/instance.h"

#include "database/instance/memory_limit.h"

namespace kleene::engine::inline database {
namespace {

Options with_defaults(Options options) {
  if (options.memory_limit == 0) options.memory_limit = default_memory_limit();
  return options;
}

}  // namespace

Instance::Instance(const Options& host_options)
    : options(with_defaults(host_options)),
      has_memory_ceiling(host_options.memory_limit != 0),
      workers(options.threads) {
  memory.set_limit(options.memory_limit);
}

}  // namespace kleene::engine::inline database
