// What the connections to one database share. `Access` says when a connection may use it.
#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <utility>

#include "database/instance/host_functions.h"
#include "database/transaction/commit_log.h"
#include "database/transaction/journal.h"
#include "database/transaction/latch.h"
#include "database/views/change_feed.h"
#include "database/views/live_views.h"
#include "kleene/database.h"

namespace kleene::engine::inline database {

class Instance {
 public:
  explicit Instance(const Options& host_options);

  bool shows_uncommitted_changes() const { return !journal.empty() && !shelved_; }

  // For a thread that has the latch, at the end of a statement.
  bool heap_needs_collecting(bool statement_failed) const;
  // For one that does not. Frees the values that no table or view holds, unless other statements
  // keep running. Whatever else holds a word is out of date once `collections` has changed.
  void try_to_collect_heap(bool statement_failed);
  std::uint64_t collections() const { return collections_; }

  // The rest is for a thread that has the latch alone.

  // Brings the views up to date with the statement's changes so far.
  void maintain_views(Session& session);
  // After that, for a statement that leaves its transaction open. No rollback will go to a place
  // after `savepoint`, but for the start of a later statement.
  void accept_statement(Journal::Mark savepoint) {
    journal.shed(savepoint, std::exchange(statement_start_, maintained_));
  }
  // Takes back a statement that failed, at whatever point.
  void roll_back_statement(Runtime& runtime);
  // Takes back the statements from `mark` on.
  void roll_back(Journal::Mark mark, Runtime& runtime);
  // Ends the transaction. If it throws, the transaction must be rolled back.
  void commit(Session& session);
  void end_transaction(bool committed);

  // Hides the open transaction's changes, and shows them again.
  void shelve(Runtime& runtime);
  void unshelve(Runtime& runtime);

  const Options options;          // With the default memory limit filled in.
  const bool has_memory_ceiling;  // The host chose the limit, so SQL may only lower it.
  Memory memory;
  Heap heap{memory};
  Workers workers;
  HostFunctions host_functions;
  Catalog catalog;
  Journal journal;
  LiveViews views{catalog};
  ChangeFeed feed;
  std::unique_ptr<CommitLog> commit_log;  // Null for a database in memory.

  Latch latch;
  Latch writer_seat;
  std::chrono::steady_clock::duration uncommitted_work{};

 private:
  // Takes the views along as the tables go back to `mark`.
  void undo(Journal::Mark mark, Runtime& runtime);

  bool new_rows_explain_heap();
  bool rows_have_gone() const;
  void collect_heap(bool keeps_strings);

  Journal::Mark statement_start_ = 0;
  Journal::Mark maintained_ = 0;  // The views have been told of the entries before this.
  bool shelved_ = false;
  std::uint64_t collections_ = 0;
  std::atomic<std::size_t> collect_at_;  // In bytes of the heap.
  std::size_t live_heap_bytes_ = 0;      // After the last collection,
  std::size_t other_bytes_ = 0;          // and all else that was in memory then.
  std::size_t stored_values_ = 0;        // In tables, when a collection was last considered.
  std::size_t live_string_bytes_ = 0;    // As far as the last collection or load showed.
};

}  // namespace kleene::engine::inline database
