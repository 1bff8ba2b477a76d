// The things that a database is made of: its memory, values, threads, functions and catalog.
#pragma once

#include "database/instance/host_functions.h"
#include "kleene/database.h"
#include "storage/catalog/catalog.h"
#include "storage/threads/workers.h"

namespace kleene::engine::inline database {

struct Instance {
  explicit Instance(const Options& host_options);

  const Options options;          // With the default memory limit filled in.
  const bool has_memory_ceiling;  // The host chose the limit, so SQL may only lower it.
  Memory memory;
  Heap heap{memory};
  Workers workers;
  HostFunctions host_functions;
  Catalog catalog;
};

}  // namespace kleene::engine::inline database
