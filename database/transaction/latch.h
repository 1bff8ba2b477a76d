// A readers-writer lock whose waits can be given up.
//
// Waiters are served in order of arrival, with one exception. While the first waits for readers
// that were there before it, other readers pass it. So one slow reader does not hold up the rest.
#pragma once

#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <list>
#include <mutex>

#include "values/function_ref.h"

namespace kleene::engine::inline database {

// It belongs to no thread: one may lock it and another unlock it.
class Latch {
 public:
  enum class Mode : std::uint8_t { shared, exclusive };
  using Ticket = std::uint64_t;
  static constexpr Ticket refused = 0;

  // While waiting, calls `keep_waiting` every few milliseconds. If that returns false or throws,
  // the latch is not taken.
  [[nodiscard]] Ticket lock(Mode mode, FunctionRef<bool()> keep_waiting);
  void unlock(Ticket ticket) noexcept;

  // From exclusive to shared, with no writer in between.
  void downgrade() noexcept;

 private:
  bool admits(Mode mode) const { return mode == Mode::shared ? !exclusive_ : holders_ == 0; }
  bool may_pass(Mode mode) const { return mode == Mode::shared && !exclusive_ && elders_ > 0; }
  void note_elders();

  std::mutex mutex_;
  std::condition_variable changed_;
  std::list<Mode> waiting_;
  std::size_t holders_ = 0;
  Ticket last_ticket_ = refused;
  // The holders that were there when the first waiter became so, and the last of their tickets.
  std::size_t elders_ = 0;
  Ticket last_elder_ = refused;
  bool exclusive_ = false;
};

}  // namespace kleene::engine::inline database
