// Where a database makes its commits last.
#pragma once

#include <chrono>

#include "database/transaction/journal.h"
#include "values/context.h"

namespace kleene::engine::inline database {

class CommitLog {
 public:
  virtual ~CommitLog() = default;

  // Records the journal's changed objects, changed rows and advanced sequences. The catalog and the
  // tables already show them, and no other thread is using the database. If this throws, it has
  // recorded nothing, and the transaction is rolled back. Tables settle right after either outcome.
  // A wait for another process ends at an interrupt of `context`, or after `lock_timeout`.
  virtual void commit(const Journal& journal, const Context& context,
                      std::chrono::milliseconds lock_timeout) = 0;
};

}  // namespace kleene::engine::inline database
