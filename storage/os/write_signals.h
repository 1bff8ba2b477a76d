// Keeps a failed write from ending the host's process.
#pragma once

#include <csignal>

namespace kleene::engine::inline storage {

// A write raises SIGPIPE if its pipe has no reader, and SIGXFSZ past the limit on a file's size.
// While one of these lives, this thread's writes only fail, with EPIPE or EFBIG. Other threads, the
// host's handlers and signals that were already pending are left alone.
class WriteSignalsHeld {
 public:
  WriteSignalsHeld();
  WriteSignalsHeld(const WriteSignalsHeld&) = delete;
  WriteSignalsHeld& operator=(const WriteSignalsHeld&) = delete;
  ~WriteSignalsHeld();

 private:
  sigset_t old_mask_{};
  sigset_t discarded_{};
};

}  // namespace kleene::engine::inline storage
