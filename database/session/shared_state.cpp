#include "database/session/shared_state.h"

#include "database/transaction/file_log.h"

namespace kleene::engine::inline database {

SharedState::SharedState(const std::string& path, const Options& options) : instance(options) {
  if (!path.empty() && path != ":memory:")
    transaction.commit_log = open_database_file(path, instance);
}

void SharedState::leave_heap(HeapGate::User& user, bool statement_failed) {
  collector.leave(user, statement_failed, [&](MarkValue mark) {
    transaction.journal.mark(mark);
    views.mark(mark);
  });
}

}  // namespace kleene::engine::inline database
