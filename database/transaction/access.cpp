#include "database/transaction/access.h"

#include <cassert>
#include <optional>
#include <thread>
#include <utility>

namespace kleene::engine::inline database {

using std::chrono::steady_clock;

namespace {

Error lock_timeout() {
  return Error(sqlstate::lock_not_available, "canceling statement due to lock timeout")
      .with_detail("Another connection is using the database.")
      .with_hint("End its transaction, or raise lock_timeout.");
}

}  // namespace

Latch::Ticket Access::wait_for(Latch& latch, Latch::Mode mode) {
  std::optional<steady_clock::time_point> give_up;
  const Latch::Ticket ticket = latch.lock(mode, [&] {
    runtime_.context.check_interrupt();
    if (!give_up) give_up = steady_clock::now() + timeout_;
    return timeout_.count() == 0 || steady_clock::now() < *give_up;
  });
  if (ticket == Latch::refused) throw lock_timeout();
  return ticket;
}

void Access::take_latch(Latch::Mode mode) {
  assert(holding_ == Holding::nothing);
  heap_.enter(&runtime_.context);
  latch_ = wait_for(transaction_.latch, mode);
  holding_ = mode == Latch::Mode::shared ? Holding::shared : Holding::exclusive;
}

void Access::read() {
  if (is_writer()) return write();
  if (holding_ == Holding::nothing) take_latch(Latch::Mode::shared);
  if (transaction_.shows_uncommitted_changes()) hide_uncommitted_changes();
}

void Access::read_by_snapshots() {
  if (is_writer()) return write();
  if (holding_ != Holding::nothing) return;
  take_latch(Latch::Mode::shared);
  if (!transaction_.snapshots_show_commit()) hide_uncommitted_changes();
}

std::shared_ptr<const Table> Access::snapshot_of(const Table& table) const {
  assert(holding_ != Holding::nothing);
  return table.snapshot(!is_writer() && transaction_.shows_uncommitted_changes());
}

// Shelving costs about as much as the writer has spent so far. Waiting that long for a commit first
// keeps the total linear, however often readers come.
void Access::hide_uncommitted_changes() {
  const auto give_up = steady_clock::now() + transaction_.uncommitted_work;
  release_latch();
  const Latch::Ticket seat = transaction_.writer_seat.lock(Latch::Mode::shared, [&] {
    runtime_.context.check_interrupt();
    return steady_clock::now() < give_up;
  });
  if (seat != Latch::refused) {
    // With the seat held, no writer has the latch or any changes.
    latch_ = transaction_.latch.lock(Latch::Mode::shared, [] { return true; });
    transaction_.writer_seat.unlock(seat);
  } else {
    read_alone();
    transaction_.latch.downgrade();
  }
  holding_ = Holding::shared;
}

void Access::read_alone() {
  if (is_writer()) return write();
  if (holding_ == Holding::exclusive) return;
  release_latch();
  take_latch(Latch::Mode::exclusive);
  if (transaction_.shows_uncommitted_changes()) transaction_.shelve(runtime_);
}

void Access::write() {
  if (is_writing()) return;
  release_latch();
  if (!is_writer()) {
    heap_.leave();
    seat_ = wait_for(transaction_.writer_seat, Latch::Mode::exclusive);
  }
  take_latch(Latch::Mode::exclusive);
  resume_writing();
}

// Without a context, it cannot fail.
void Access::unshare(std::span<Table* const> tables, const Context* context) {
  assert(is_writing());
  for (Table* table : tables) {
    if (!table->is_shared()) continue;
    const std::shared_ptr<const Table> snapshot = table->snapshot(false);
    release_latch();
    const std::shared_ptr<const Table> copy = copy_or_wait(*snapshot, context);
    context != nullptr ? write() : write_uninterrupted();
    if (copy != nullptr) table->unshare_with(*snapshot, *copy);
  }
}

// If there is no memory for a copy, waits until no other snapshot is left.
std::shared_ptr<const Table> Access::copy_or_wait(const Table& snapshot,
                                                  const Context* context) const {
  try {
    return snapshot.copy_if_shared(context);
  } catch (const std::exception&) {
    const auto give_up = steady_clock::now() + timeout_;
    for (; !snapshot.is_only_snapshot();
         std::this_thread::sleep_for(std::chrono::milliseconds(1))) {
      if (context == nullptr) continue;
      context->check_interrupt();
      if (timeout_.count() != 0 && steady_clock::now() > give_up) throw lock_timeout();
    }
    return nullptr;
  }
}

void Access::reclaim(Journal::Mark mark) {
  assert(is_writer());
  if (is_writing()) return;
  write_uninterrupted();
  unshare(transaction_.journal.tables_changed_since(mark), nullptr);
}

void Access::write_uninterrupted() {
  heap_.enter(nullptr);
  latch_ = transaction_.latch.lock(Latch::Mode::exclusive, [] { return true; });
  holding_ = Holding::exclusive;
  resume_writing();
}

void Access::resume_writing() {
  transaction_.unshelve(runtime_);
  writing_since_ = steady_clock::now();
}

void Access::release_latch() noexcept {
  if (is_writing()) transaction_.uncommitted_work += steady_clock::now() - writing_since_;
  if (std::exchange(holding_, Holding::nothing) != Holding::nothing) {
    transaction_.latch.unlock(latch_);
  }
}

void Access::end_transaction() noexcept {
  if (is_writing()) transaction_.uncommitted_work = {};
  const Latch::Ticket seat = std::exchange(seat_, Latch::refused);
  release_latch();
  if (seat != Latch::refused) transaction_.writer_seat.unlock(seat);
}

}  // namespace kleene::engine::inline database
