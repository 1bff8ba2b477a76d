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

// Most readers are quick, so a writer first waits for about a quarter of the time that a copy
// takes.
std::chrono::nanoseconds Table::patience_before_copy() const {
  return std::chrono::nanoseconds(std::size_t{end()} * (width() + 2));
}

// Whether there are still other snapshots than the caller's.
bool Table::outlasts_wait(std::size_t own_snapshots, std::chrono::nanoseconds patience,
                          const Context* context) const {
  using Clock = std::chrono::steady_clock;
  constexpr std::chrono::microseconds nap(100);
  if (contents_->snapshots <= own_snapshots) return false;
  for (const Clock::time_point start = Clock::now(); contents_->snapshots > own_snapshots;) {
    const Clock::duration waited = Clock::now() - start;
    if (waited >= patience) return true;
    if (context != nullptr) context->check_interrupt();
    waited < 2 * nap ? std::this_thread::yield() : std::this_thread::sleep_for(nap);
  }
  return false;
}

void Table::unshare(const Context* context) {
  if (!outlasts_wait(0, patience_before_copy(), context)) return;
  try {
    own(copy_contents());
  } catch (const std::exception&) {
    if (context != nullptr) throw;
    outlasts_wait(0, std::chrono::nanoseconds::max(), nullptr);
  }
}

std::shared_ptr<const Table> Table::copy_if_shared(const Context* context) const {
  assert(is_snapshot_);
  if (!outlasts_wait(1, patience_before_copy(), context)) return nullptr;
  const auto copy = std::make_shared<Table>(heap_, std::vector<Type>());
  copy->own(copy_contents());
  return copy;
}

void Table::unshare_with(const Table& snapshot, const Table& copy) {
  if (contents_ == snapshot.contents_) own(copy.owner_);
}

void Table::begin_changes(const Context& context) {
  unshare(&context);
  if (transaction_) return;
  forget_removed_rows();
  transaction_ = {end(), size()};
}

}  // namespace kleene::engine::inline storage
