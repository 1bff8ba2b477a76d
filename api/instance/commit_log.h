// Where a database makes its commits last.
#pragma once

#include "api/instance/journal.h"

namespace kleene::engine {

class CommitLog {
 public:
  virtual ~CommitLog() = default;

  // Records the journal's changed objects, changed rows and advanced sequences. The catalog and the
  // tables already show them, and no other thread is using the database. If this throws, it has
  // recorded nothing, and the transaction is rolled back. Tables settle right after either outcome.
  virtual void commit(const Journal& journal) = 0;
};

}  // namespace kleene::engine
