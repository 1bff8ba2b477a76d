// The part of a Table that shares its contents with snapshots: copy on write.
#include <chrono>
#include <thread>

#include <bit>
#include "storage/relation/table.h"

namespace kleene::engine::inline storage {

Table::~Table() {
  if (is_snapshot_) --contents_->snapshots;
}

std::shared_ptr<const Table> Table::snapshot(bool before_changes) const {
  assert(!contents_->shows_change && (!before_changes || remembers_start()));
  const std::shared_ptr<Table> other(new Table(heap_, *contents_));
  other->owner_ = owner_;
  other->is_snapshot_ = true;
  ++contents_->snapshots;
  if (before_changes && transaction_) {
    other->transaction_ = transaction_;
    other->limit_ = transaction_->end;
    other->state_shift_ = std::countr_zero(forgotten);
  }
  return other;
}

// Most readers are quick, so it first waits for about a quarter of the time that copying takes.
void Table::unshare(const Context* context) {
  using Clock = std::chrono::steady_clock;
  if (!is_shared()) return;
  const auto wait_until = [&](Clock::time_point give_up) {
    const Clock::time_point stop_spinning = Clock::now() + std::chrono::microseconds(200);
    while (is_shared() && Clock::now() < give_up) {
      if (context != nullptr) context->check_interrupt();
      Clock::now() < stop_spinning ? std::this_thread::yield()
                                   : std::this_thread::sleep_for(std::chrono::microseconds(100));
    }
  };
  wait_until(Clock::now() + std::chrono::nanoseconds(std::size_t{end()} * (width() + 2)));
  if (!is_shared()) return;
  try {
    own(copy_contents());
  } catch (const std::exception&) {
    wait_until(Clock::time_point::max());
  }
}

void Table::begin_changes(const Context& context) {
  unshare(&context);
  if (transaction_) return;
  forget_removed_rows();
  transaction_ = {end(), size()};
}

}  // namespace kleene::engine::inline storage
