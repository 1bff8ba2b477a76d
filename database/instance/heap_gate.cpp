#include "database/instance/heap_gate.h"

#include <algorithm>

namespace kleene::engine::inline database {
namespace {

// A statement that takes longer is slow.
constexpr std::chrono::milliseconds quick_stay{2};

}  // namespace

void HeapGate::User::enter(const Context* context) {
  if (since_) return;
  std::unique_lock lock(gate_.mutex_);
  Clock::time_point now = Clock::now();
  const Clock::time_point give_up =
      context != nullptr ? now + gate_.wait_for(recent_stay_, now) : now;
  while (gate_.is_closed_ || (gate_.is_draining_ && now < give_up)) {
    if (context != nullptr) context->check_interrupt();
    gate_.changed_.wait_for(lock, quick_stay);
    now = Clock::now();
  }
  gate_.inside_.push_back(now);
  ++gate_.entries_;
  since_ = now;
}

void HeapGate::User::leave() noexcept {
  if (!since_) return;
  recent_stay_ = std::max(Clock::now() - *since_, recent_stay_ / 4);
  const std::lock_guard lock(gate_.mutex_);
  gate_.inside_.erase(std::ranges::find(gate_.inside_, *since_));
  since_.reset();
  if (gate_.is_closed_) gate_.changed_.notify_all();
}

bool HeapGate::User::is_alone() const {
  const std::lock_guard lock(gate_.mutex_);
  return since_ && gate_.inside_.size() == 1;
}

bool HeapGate::User::if_alone(FunctionRef<void(std::uint64_t)> work) {
  const std::lock_guard lock(gate_.mutex_);
  if (!since_ || gate_.inside_.size() > 1) return false;
  work(gate_.entries_);
  return true;
}

// There is no use in waiting for a statement that has already run far longer than one's own do.
HeapGate::Clock::duration HeapGate::wait_for(Clock::duration recent_stay,
                                             Clock::time_point now) const {
  if (!is_draining_ || inside_.empty()) return {};
  const bool helps = recent_stay > quick_stay && now - inside_.front() < 4 * recent_stay;
  return helps ? std::max(delay_, 2 * recent_stay) : delay_;
}

bool HeapGate::try_alone(FunctionRef<void()> collect) {
  std::unique_lock lock(mutex_);
  if (is_closed_ || (!inside_.empty() && Clock::now() - inside_.front() > quick_stay)) return false;
  is_closed_ = true;
  const bool is_alone = changed_.wait_for(lock, quick_stay, [&] { return inside_.empty(); });
  if (is_alone) {
    lock.unlock();
    collect();
    lock.lock();
    is_draining_ = false;
  }
  is_closed_ = false;
  changed_.notify_all();
  return is_alone;
}

void HeapGate::drain(Clock::duration delay) {
  const std::lock_guard lock(mutex_);
  is_draining_ = true;
  delay_ = delay;
}

void HeapGate::stop_draining() {
  if (is_draining_) is_draining_ = false;
}

}  // namespace kleene::engine::inline database
