#include "database/transaction/latch.h"

#include <chrono>

namespace kleene::engine::inline database {

Latch::Ticket Latch::lock(Mode mode, FunctionRef<bool()> keep_waiting) {
  constexpr std::chrono::milliseconds poll_interval{2};
  std::unique_lock lock(mutex_);
  const auto enter = [&] {
    ++holders_;
    exclusive_ = mode == Mode::exclusive;
    return ++last_ticket_;
  };
  if (waiting_.empty() ? admits(mode) : may_pass(mode)) return enter();

  const auto place = waiting_.insert(waiting_.end(), mode);
  if (place == waiting_.begin()) note_elders();
  const auto leave_queue = [&] {
    const bool was_first = place == waiting_.begin();
    waiting_.erase(place);
    if (was_first) note_elders();
    changed_.notify_all();
  };
  const auto may_enter = [&] { return place == waiting_.begin() ? admits(mode) : may_pass(mode); };
  Ticket ticket = refused;
  try {
    while (ticket == refused && keep_waiting()) {
      if (changed_.wait_for(lock, poll_interval, may_enter)) ticket = enter();
    }
  } catch (...) {
    leave_queue();
    throw;
  }
  leave_queue();
  return ticket;
}

void Latch::note_elders() {
  elders_ = holders_;
  last_elder_ = last_ticket_;
}

void Latch::unlock(Ticket ticket) noexcept {
  const std::lock_guard lock(mutex_);
  --holders_;
  if (ticket <= last_elder_) --elders_;
  exclusive_ = false;
  if (!waiting_.empty()) changed_.notify_all();
}

void Latch::downgrade() noexcept {
  const std::lock_guard lock(mutex_);
  exclusive_ = false;
  changed_.notify_all();
}

}  // namespace kleene::engine::inline database
