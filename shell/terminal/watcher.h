// Watches running work from a thread of its own: shows its progress, and cancels it on Ctrl-C.
#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <mutex>
#include <optional>
#include <thread>

#include "kleene/connection.h"
#include "shell/terminal/display.h"

namespace kleene::shell {

// It starts no thread unless standard error is a terminal or Ctrl-C is to be caught. Make it before
// any other thread, so that they all leave SIGINT to it.
class Watcher {
 public:
  struct Work {
    std::function<Progress()> progress;
    std::function<void()> cancel;
  };

  // Watches `work` for as long as it lives.
  class Watch {
   public:
    Watch(Watcher& watcher, const Work& work);
    Watch(const Watch&) = delete;
    Watch& operator=(const Watch&) = delete;
    ~Watch();

   private:
    Watcher& watcher_;
  };

  // Shows no progress for as long as it lives, because another program may be using the terminal.
  class Pause {
   public:
    explicit Pause(Watcher& watcher);
    Pause(const Pause&) = delete;
    Pause& operator=(const Pause&) = delete;
    ~Pause();

   private:
    Watcher& watcher_;
  };

  // Unless `catches_interrupt`, Ctrl-C ends the program as usual.
  explicit Watcher(bool catches_interrupt);
  ~Watcher();

  // Erases the progress line, and keeps it off the screen while the lock is held.
  [[nodiscard]] std::unique_lock<std::mutex> hide();

  // Whether Ctrl-C was pressed since `forget_interrupt`.
  bool interrupted() const { return interrupted_; }
  void forget_interrupt() { interrupted_ = false; }

 private:
  using Clock = std::chrono::steady_clock;

  void watch();
  void show_progress();

  const Screen screen_;
  const bool catches_interrupt_;
  std::atomic<bool> interrupted_ = false;
  std::mutex mutex_;  // Guards the rest, and the terminal.
  const Work* work_ = nullptr;
  Clock::time_point started_;
  Clock::time_point quiet_since_;
  std::size_t pauses_ = 0;
  bool shown_ = false;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace kleene::shell
