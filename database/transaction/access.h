// One connection's turn at a database.
//
// Readers share the database's latch for the length of a statement, and a writer has it alone. The
// writer also holds the writer's seat until its transaction ends. Changes are made in place, so a
// reader that arrives between two of the writer's statements *shelves* them: it undoes them, and
// the writer redoes them when it comes back.
#pragma once

#include <chrono>
#include <cstdint>

#include "database/transaction/write_transaction.h"

namespace kleene::engine::inline database {

class Access {
 public:
  // Waits end with 57014 when the runtime's statement is cancelled, and with 55P03 after `timeout`.
  Access(WriteTransaction& transaction, Runtime& runtime, const std::chrono::milliseconds& timeout)
      : transaction_(transaction), runtime_(runtime), timeout_(timeout) {}

  // The committed state, or the writer's own.
  void read();
  // The same, with no other thread in the database.
  void read_alone();
  void write();
  // Takes the writer's state back so as to roll it back: nothing interrupts this.
  void reclaim();

  bool has_latch() const { return holding_ != Holding::nothing; }
  bool is_writer() const { return is_writer_; }
  // Whether the running statement has the writer's state.
  bool is_writing() const { return is_writer_ && holding_ == Holding::exclusive; }

  void end_statement() noexcept;
  void end_transaction() noexcept;  // Ends the statement too.

 private:
  enum class Holding : std::uint8_t { nothing, shared, exclusive };

  void wait_for(Latch& latch, Latch::Mode mode);
  void resume_writing();

  WriteTransaction& transaction_;
  Runtime& runtime_;
  const std::chrono::milliseconds& timeout_;
  Holding holding_ = Holding::nothing;
  bool is_writer_ = false;
  std::chrono::steady_clock::time_point writing_since_;
};

}  // namespace kleene::engine::inline database
