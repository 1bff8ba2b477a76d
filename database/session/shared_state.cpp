#include "database/session/shared_state.h"

#include <chrono>

#include "database/transaction/file_log.h"

namespace kleene::engine::inline database {

SharedState::SharedState(const std::string& path, const Options& options) : instance(options) {
  if (!path.empty()) transaction.commit_log = open_database_file(path, instance);
}

void SharedState::try_to_collect_heap(bool statement_failed) {
  using std::chrono::steady_clock;
  const auto give_up = steady_clock::now() + std::chrono::milliseconds(20);
  if (!transaction.latch.lock(Latch::Mode::exclusive,
                              [&] { return steady_clock::now() < give_up; })) {
    return collector.postpone();
  }
  collector.collect(statement_failed, [&](MarkValue mark) {
    transaction.journal.mark(mark);
    views.mark(mark);
  });
  transaction.latch.unlock();
}

}  // namespace kleene::engine::inline database
