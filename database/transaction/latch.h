// A readers-writer lock that serves waiters in order of arrival, and whose waits can be given up.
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

  // While waiting, calls `keep_waiting` every few milliseconds. If that returns false or throws,
  // the latch is not taken.
  bool lock(Mode mode, FunctionRef<bool()> keep_waiting);
  void unlock() noexcept;

  // For a holder. If it is the only one, calls `work` while nobody else can enter, with how many
  // times the latch has been taken, and returns true.
  bool if_alone(FunctionRef<void(std::uint64_t)> work);

  // From exclusive to shared, with no writer in between.
  void downgrade() noexcept;

 private:
  bool admits(Mode mode) const { return mode == Mode::shared ? !exclusive_ : holders_ == 0; }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::list<Mode> waiting_;
  std::size_t holders_ = 0;
  std::uint64_t entries_ = 0;
  bool exclusive_ = false;
};

}  // namespace kleene::engine::inline database
