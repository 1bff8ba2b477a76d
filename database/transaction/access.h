// One connection's turn at a database.
//
// A statement that writes has the database's latch alone, and its connection holds the writer's
// seat until the transaction ends. Others share the latch, but a query does so only until it has
// its snapshots of the tables that it reads.
//
// Changes are made in place. Between two of the writer's statements, a snapshot can still show the
// committed rows. A reader that needs more, such as the definitions before an uncommitted ALTER
// TABLE, *shelves* the changes: it undoes them, and the writer redoes them when it comes back.
#pragma once

#include <chrono>
#include <cstdint>

#include <memory>
#include <span>
#include "database/instance/heap_gate.h"
#include "database/transaction/write_transaction.h"

namespace kleene::engine::inline database {

class Access {
 public:
  // Waits end with 57014 when the runtime's statement is cancelled, and with 55P03 after `timeout`.
  // Whatever takes the latch also enters the heap. The caller leaves that.
  Access(WriteTransaction& transaction, HeapGate::User& heap, Runtime& runtime,
         const std::chrono::milliseconds& timeout)
      : transaction_(transaction), heap_(heap), runtime_(runtime), timeout_(timeout) {}

  // The committed state, or the writer's own.
  void read();
  // The same, but rows may be read only through `snapshot_of`.
  void read_by_snapshots();
  std::shared_ptr<const Table> snapshot_of(const Table& table) const;
  // Like `read`, with no other thread holding the latch.
  void read_alone();
  void write();
  // For a writer whose statement has changed nothing yet. Lets go of the latch while it copies
  // those of these tables that snapshots share.
  void unshare(std::span<Table* const> tables) { unshare(tables, &runtime_.context); }
  // Takes the writer's state back so as to roll it back to `mark`: nothing interrupts this.
  void reclaim(Journal::Mark mark);

  bool is_writer() const { return seat_ != Latch::refused; }
  // Whether the running statement has the writer's state.
  bool is_writing() const { return is_writer() && holding_ == Holding::exclusive; }

  void release_latch() noexcept;
  void end_transaction() noexcept;  // Releases the latch too.

 private:
  enum class Holding : std::uint8_t { nothing, shared, exclusive };

  Latch::Ticket wait_for(Latch& latch, Latch::Mode mode);
  void take_latch(Latch::Mode mode);
  void hide_uncommitted_changes();
  void unshare(std::span<Table* const> tables, const Context* context);
  std::shared_ptr<const Table> copy_or_wait(const Table& snapshot, const Context* context) const;
  void write_uninterrupted();
  void resume_writing();

  WriteTransaction& transaction_;
  HeapGate::User& heap_;
  Runtime& runtime_;
  const std::chrono::milliseconds& timeout_;
  Holding holding_ = Holding::nothing;
  Latch::Ticket latch_ = Latch::refused;
  Latch::Ticket seat_ = Latch::refused;
  std::chrono::steady_clock::time_point writing_since_;
};

}  // namespace kleene::engine::inline database
