// What the connections to one database share. `Access` says when a connection may use it.
#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <memory>

#include "api/host/host_functions.h"
#include "api/instance/commit_log.h"
#include "api/instance/journal.h"
#include "api/instance/latch.h"
#include "api/views/change_feed.h"
#include "api/views/live_views.h"
#include "kleene/database.h"

namespace kleene::engine {

class Instance {
 public:
  explicit Instance(const Options& host_options);

  bool shows_uncommitted_changes() const { return !journal.empty() && !shelved_; }

  // The rest is for a thread that has the latch alone.

  // Ends a statement: brings the views up to date with its changes.
  void maintain_views(Session& session);
  // Takes back the changes from `mark` on, a failed statement's included.
  void roll_back(Journal::Mark mark, Runtime& runtime);
  // If it throws, the transaction must be rolled back.
  void commit(Session& session);
  void end_transaction(bool committed);

  // Hides the open transaction's changes, and shows them again.
  void shelve(Runtime& runtime);
  void unshelve(Runtime& runtime);

  // Frees the values that no table or view holds. Whatever else holds a word is then out of date.
  void collect_heap();
  std::uint64_t collections() const { return collections_; }
  // Any thread that has the latch may ask.
  bool heap_needs_collecting() const { return heap.bytes_used() > collect_at_; }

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

  Journal::Mark maintained_ = 0;  // The views have been told of the entries before this.
  bool shelved_ = false;
  std::uint64_t collections_ = 0;
  std::size_t collect_at_;
};

}  // namespace kleene::engine
