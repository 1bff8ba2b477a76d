// The one transaction that may be writing to a database: its changes, and how they are committed or
// taken back. `Access` says when a connection may use it.
#pragma once

#include <chrono>
#include <memory>
#include <utility>

#include "database/instance/instance.h"
#include "database/transaction/change_follower.h"
#include "database/transaction/commit_log.h"
#include "database/transaction/journal.h"
#include "database/transaction/latch.h"

namespace kleene::engine::inline database {

class WriteTransaction {
 public:
  WriteTransaction(Instance& instance, ChangeFollower& views)
      : journal(instance.catalog, instance.memory, instance.options.read_only), views_(views) {}

  bool shows_uncommitted_changes() const { return !journal.empty() && !shelved_; }
  // Whether the catalog is the committed one, and snapshots can give every committed row.
  bool snapshots_show_commit() const {
    return !shows_uncommitted_changes() ||
           (!journal.changes_catalog() && views_.remembers_commit());
  }

  // The rest is for a thread that has the latch alone.

  // Brings the views up to date with the statement's changes so far.
  void maintain_views(StatementContext& statement);
  // After that, for a statement that leaves its transaction open. No rollback will go to a place
  // after `savepoint`, but for the start of a later statement.
  void accept_statement(Journal::Mark savepoint) {
    journal.shed(savepoint, std::exchange(statement_start_, maintained_));
  }
  // Takes back a statement that failed, at whatever point.
  void roll_back_statement(Runtime& runtime);
  // Takes back the statements from `mark` on.
  void roll_back(Journal::Mark mark, Runtime& runtime);

  // The commit point: writes the changes to the commit log, and returns whether there were any. If
  // it throws, the transaction must be rolled back. If not, `end` must follow.
  bool write_commit(const Context& context, std::chrono::milliseconds lock_timeout);
  void end(bool committed);

  // Hides the changes from a reader, and shows them again.
  void shelve(Runtime& runtime);
  void unshelve(Runtime& runtime);

  Journal journal;
  std::unique_ptr<CommitLog> commit_log;  // Null for a database in memory.

  Latch latch;
  Latch writer_seat;
  std::chrono::steady_clock::duration uncommitted_work{};

 private:
  // Takes the views along as the tables go back to `mark`.
  void undo(Journal::Mark mark, Runtime& runtime);

  ChangeFollower& views_;
  Journal::Mark statement_start_ = 0;
  Journal::Mark maintained_ = 0;  // The views have been told of the entries before this.
  bool shelved_ = false;
};

}  // namespace kleene::engine::inline database
