#include "database/transaction/access.h"

#include <cassert>
#include <optional>
#include <utility>

namespace kleene::engine::inline database {

using std::chrono::steady_clock;

void Access::wait_for(Latch& latch, Latch::Mode mode) {
  std::optional<steady_clock::time_point> give_up;
  const bool taken = latch.lock(mode, [&] {
    runtime_.context.check_interrupt();
    if (!give_up) give_up = steady_clock::now() + timeout_;
    return timeout_.count() == 0 || steady_clock::now() < *give_up;
  });
  if (!taken) {
    throw Error(sqlstate::lock_not_available, "canceling statement due to lock timeout")
        .with_detail("Another connection is using the database.")
        .with_hint("End its transaction, or raise lock_timeout.");
  }
}

void Access::read() {
  if (holding_ != Holding::nothing) return;
  if (is_writer_) return write();
  wait_for(transaction_.latch, Latch::Mode::shared);
  holding_ = Holding::shared;
  if (!transaction_.shows_uncommitted_changes()) return;

  // Shelving costs about as much as the writer has spent so far. Waiting that long for a commit
  // first keeps the total linear, however often readers come.
  const auto give_up = steady_clock::now() + transaction_.uncommitted_work;
  end_statement();
  const bool has_ended = transaction_.writer_seat.lock(Latch::Mode::shared, [&] {
    runtime_.context.check_interrupt();
    return steady_clock::now() < give_up;
  });
  if (has_ended) {
    // With the seat held, no writer has the latch or any changes.
    transaction_.latch.lock(Latch::Mode::shared, [] { return true; });
    transaction_.writer_seat.unlock();
  } else {
    read_alone();
    transaction_.latch.downgrade();
  }
  holding_ = Holding::shared;
}

void Access::read_alone() {
  if (is_writer_) return write();
  if (holding_ == Holding::exclusive) return;
  end_statement();
  wait_for(transaction_.latch, Latch::Mode::exclusive);
  holding_ = Holding::exclusive;
  if (transaction_.shows_uncommitted_changes()) transaction_.shelve(runtime_);
}

void Access::write() {
  if (is_writing()) return;
  end_statement();
  if (!is_writer_) {
    wait_for(transaction_.writer_seat, Latch::Mode::exclusive);
    is_writer_ = true;
  }
  wait_for(transaction_.latch, Latch::Mode::exclusive);
  resume_writing();
}

void Access::reclaim() {
  assert(is_writer_);
  if (is_writing()) return;
  transaction_.latch.lock(Latch::Mode::exclusive, [] { return true; });
  resume_writing();
}

void Access::resume_writing() {
  holding_ = Holding::exclusive;
  transaction_.unshelve(runtime_);
  writing_since_ = steady_clock::now();
}

void Access::end_statement() noexcept {
  if (is_writing()) transaction_.uncommitted_work += steady_clock::now() - writing_since_;
  if (std::exchange(holding_, Holding::nothing) != Holding::nothing) transaction_.latch.unlock();
}

void Access::end_transaction() noexcept {
  if (is_writing()) transaction_.uncommitted_work = {};
  const bool was_writer = std::exchange(is_writer_, false);
  end_statement();
  if (was_writer) transaction_.writer_seat.unlock();
}

}  // namespace kleene::engine::inline database
