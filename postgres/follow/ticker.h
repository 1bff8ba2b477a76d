// Calls a function ten times a second, on a thread of its own, while the main thread is busy.
#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>

namespace kleene::postgres {

// The calls end when the thread is destroyed. `tick` must not throw.
inline std::jthread start_ticker(std::function<void()> tick) {
  return std::jthread([tick = std::move(tick)](const std::stop_token& stop) {
    std::mutex mutex;
    std::unique_lock lock(mutex);
    std::condition_variable_any woken;
    while (!woken.wait_for(lock, stop, std::chrono::milliseconds(100),
                           [&] { return stop.stop_requested(); })) {
      tick();
    }
  });
}

}  // namespace kleene::postgres
