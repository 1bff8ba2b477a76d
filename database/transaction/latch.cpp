#include "database/transaction/latch.h"

#include <chrono>

namespace kleene::engine::inline database {

bool Latch::lock(Mode mode, FunctionRef<bool()> keep_waiting) {
  constexpr std::chrono::milliseconds poll_interval{2};
  std::unique_lock lock(mutex_);
  if (!waiting_.empty() || !admits(mode)) {
    const auto place = waiting_.insert(waiting_.end(), mode);
    const auto leave_queue = [&] {
      waiting_.erase(place);
      changed_.notify_all();
    };
    bool admitted = false;
    try {
      while (!admitted && keep_waiting()) {
        admitted = changed_.wait_for(lock, poll_interval,
                                     [&] { return place == waiting_.begin() && admits(mode); });
      }
    } catch (...) {
      leave_queue();
      throw;
    }
    leave_queue();
    if (!admitted) return false;
  }
  ++holders_;
  ++entries_;
  exclusive_ = mode == Mode::exclusive;
  return true;
}

void Latch::unlock() noexcept {
  const std::lock_guard lock(mutex_);
  --holders_;
  exclusive_ = false;
  if (!waiting_.empty()) changed_.notify_all();
}

bool Latch::if_alone(FunctionRef<void(std::uint64_t)> work) {
  const std::lock_guard lock(mutex_);
  if (holders_ == 1) work(entries_);
  return holders_ == 1;
}

void Latch::downgrade() noexcept {
  const std::lock_guard lock(mutex_);
  exclusive_ = false;
  changed_.notify_all();
}

}  // namespace kleene::engine::inline database
