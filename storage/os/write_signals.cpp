#include "storage/os/write_signals.h"

#include <pthread.h>

#include <cerrno>
#include <initializer_list>

namespace kleene::engine::inline storage {

WriteSignalsHeld::WriteSignalsHeld() {
  sigemptyset(&discarded_);
  for (const int signal : {SIGPIPE, SIGXFSZ}) sigaddset(&discarded_, signal);
  pthread_sigmask(SIG_BLOCK, &discarded_, &old_mask_);
  for (const int signal : {SIGPIPE, SIGXFSZ}) {
    // Only a signal that the host had blocked can be waiting for it.
    sigset_t pending;
    if (sigismember(&old_mask_, signal) == 1 && sigpending(&pending) == 0 &&
        sigismember(&pending, signal) == 1) {
      sigdelset(&discarded_, signal);
    }
  }
}

WriteSignalsHeld::~WriteSignalsHeld() {
  const int cause = errno;
  const timespec no_wait{};
  while (sigtimedwait(&discarded_, nullptr, &no_wait) > 0 || errno == EINTR) {
  }
  pthread_sigmask(SIG_SETMASK, &old_mask_, nullptr);
  errno = cause;
}

}  // namespace kleene::engine::inline storage
