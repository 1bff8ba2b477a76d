#include "shell/terminal/output.h"

#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "kleene/error.h"

namespace kleene::shell {

void Output::write(std::string_view text, std::string_view style) {
  if (screen_.is_terminal()) {
    pending_ += screen_.styled(printable(text, "\n\t"), style);
    if (text.ends_with('\n') || pending_.size() >= block) flush();
  } else {
    pending_ += text;
    if (pending_.size() >= block) flush();
  }
}

void Output::check_interrupt() const {
  if (watcher_.interrupted()) throw Error("57014", "canceling statement due to user request");
}

void Output::flush() {
  if (pending_.empty()) return;
  try {
    send(pending_);
  } catch (...) {
    pending_.clear();
    lost_text_ = true;
    throw;
  }
  pending_.clear();
}

void StreamOutput::send(std::string_view bytes) {
  std::unique_lock<std::mutex> no_progress;
  if (screen().is_terminal()) no_progress = watcher().hide();
  if (!write_all(descriptor_, bytes)) throw ClosedPipe();
}

void FileOutput::commit() {
  flush();
  if (!has_lost_text()) file_.commit();
}

bool write_all(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    if (const ssize_t count = ::write(descriptor, bytes.data(), bytes.size()); count >= 0) {
      bytes.remove_prefix(count);
    } else if (errno == EAGAIN) {
      pollfd wanted{.fd = descriptor, .events = POLLOUT};
      poll(&wanted, 1, -1);
    } else if (errno == EPIPE) {
      return false;
    } else if (const int number = errno; number != EINTR) {
      throw Error(number == ENOSPC || number == EDQUOT || number == EFBIG ? "53100" : "58030",
                  "could not write the output: " + std::generic_category().message(number));
    }
  }
  return true;
}

}  // namespace kleene::shell
