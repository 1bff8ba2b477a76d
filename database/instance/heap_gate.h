// Knows which statements are using the heap, and finds a moment with none, to collect it in.
//
// Closing the gate holds new statements back for a moment, so it is tried only if all that are
// running have only just begun. Slow statements that overlap would then let garbage grow for ever.
// So once there is much of it, a connection whose statements are slow waits before its next one,
// and close to the memory limit every connection does.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <cstdint>
#include <mutex>
#include <optional>
#include <vector>

#include "values/context.h"
#include "values/function_ref.h"

namespace kleene::engine::inline database {

class HeapGate {
 public:
  using Clock = std::chrono::steady_clock;

  // One per connection.
  class User {
   public:
    explicit User(HeapGate& gate) : gate_(gate) {}

    bool is_inside() const { return since_.has_value(); }
    bool is_alone() const;  // For the moment.
    // These do nothing if it is already so. Without a context, it waits only for a collection.
    void enter(const Context* context);
    void leave() noexcept;

    // If it is the only one inside, calls `work` while nobody can enter, with how many have
    // entered so far, and returns true.
    bool if_alone(FunctionRef<void(std::uint64_t)> work);

   private:
    HeapGate& gate_;
    std::optional<Clock::time_point> since_;
    Clock::duration recent_stay_{};
  };

  // For a thread that is outside. If it can soon have the heap alone, calls `collect`, which must
  // not throw, and returns true.
  bool try_alone(FunctionRef<void()> collect);

  // Makes slow connections wait, and all of them for up to `delay`, until `stop_draining`.
  void drain(Clock::duration delay);
  void stop_draining();
  bool is_draining() const { return is_draining_; }

 private:
  Clock::duration wait_for(Clock::duration recent_stay, Clock::time_point now) const;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<Clock::time_point> inside_;  // When each entered, earliest first.
  std::uint64_t entries_ = 0;
  bool is_closed_ = false;
  std::atomic<bool> is_draining_ = false;
  Clock::duration delay_{};
};

}  // namespace kleene::engine::inline database
