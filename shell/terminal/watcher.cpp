#include "shell/terminal/watcher.h"

#include <fmt/core.h>
#include <pthread.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <string>
#include <system_error>
#include <utility>

namespace kleene::shell {
namespace {

// Ends the watcher's wait. Nothing else in the program uses it, and by default it is ignored.
constexpr int wake_signal = SIGURG;

sigset_t awaited_signals(bool with_interrupt) {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, wake_signal);
  if (with_interrupt) sigaddset(&signals, SIGINT);
  return signals;
}

std::string with_commas(std::size_t number) {
  if (number < 1000) return std::to_string(number);
  return fmt::format("{},{:03}", with_commas(number / 1000), number % 1000);
}

std::string describe(const Progress& progress, double seconds) {
  constexpr std::size_t longest_name = 16;
  const std::string cost = fmt::format("{} MB, {:.1f} s", progress.memory >> 20, seconds);
  if (progress.relation.empty()) return "working: " + cost;
  return fmt::format("{}: round {}, {} rows, {} new, {}",
                     shortened(printable(progress.relation), longest_name),
                     with_commas(progress.round), with_commas(progress.rows),
                     with_commas(progress.new_rows), cost);
}

}  // namespace

Watcher::Watch::Watch(Watcher& watcher, const Work& work) : watcher_(watcher) {
  if (!watcher_.thread_.joinable()) return;
  const std::lock_guard lock(watcher_.mutex_);
  watcher_.work_ = &work;
  watcher_.started_ = watcher_.quiet_since_ = Clock::now();
}

Watcher::Watch::~Watch() {
  const auto hidden = watcher_.hide();
  watcher_.work_ = nullptr;
}

Watcher::Pause::Pause(Watcher& watcher) : watcher_(watcher) {
  const auto hidden = watcher_.hide();
  ++watcher_.pauses_;
}

Watcher::Pause::~Pause() {
  const auto hidden = watcher_.hide();
  --watcher_.pauses_;
}

Watcher::Watcher(bool catches_interrupt)
    : screen_(STDERR_FILENO), catches_interrupt_(catches_interrupt) {
  if (!catches_interrupt && !screen_.takes_escapes()) return;
  const sigset_t signals = awaited_signals(catches_interrupt);
  sigset_t blocked_before;
  pthread_sigmask(SIG_BLOCK, &signals, &blocked_before);
  try {
    thread_ = std::thread(&Watcher::watch, this);
  } catch (const std::system_error&) {
    // With no thread to be had, there is no progress line, and Ctrl-C ends the program.
    pthread_sigmask(SIG_SETMASK, &blocked_before, nullptr);
  }
}

Watcher::~Watcher() {
  if (!thread_.joinable()) return;
  {
    const std::lock_guard lock(mutex_);
    stopping_ = true;
    pthread_kill(thread_.native_handle(), wake_signal);
  }
  thread_.join();
}

std::unique_lock<std::mutex> Watcher::hide() {
  std::unique_lock lock(mutex_);
  if (std::exchange(shown_, false)) std::fputs("\r\x1B[K", stderr);
  if (work_ != nullptr) quiet_since_ = Clock::now();
  return lock;
}

void Watcher::watch() {
  const sigset_t signals = awaited_signals(catches_interrupt_);
  const timespec tick{.tv_nsec = 100'000'000};
  while (true) {
    if (sigtimedwait(&signals, nullptr, &tick) == SIGINT) interrupted_ = true;
    const std::lock_guard lock(mutex_);
    if (stopping_) return;
    if (work_ == nullptr) continue;
    if (interrupted_) {
      work_->cancel();
    } else if (pauses_ == 0 && screen_.takes_escapes() &&
               Clock::now() - quiet_since_ >= std::chrono::seconds(1)) {
      show_progress();
    }
  }
}

void Watcher::show_progress() {
  const std::chrono::duration<double> elapsed = Clock::now() - started_;
  const std::string line =
      shortened(describe(work_->progress(), elapsed.count()), screen_.columns() - 1);
  std::fputs(fmt::format("\r{}\x1B[K", screen_.styled(line, style::faint)).c_str(), stderr);
  shown_ = true;
}

}  // namespace kleene::shell
