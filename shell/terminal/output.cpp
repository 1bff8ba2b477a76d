#include "shell/terminal/output.h"

#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "kleene/error.h"

namespace kleene::shell {

Output::Output(int descriptor, Watcher& watcher)
    : watcher_(watcher), descriptor_(descriptor), screen_(descriptor) {}

Output::Output(const std::string& path, Connection& connection, Watcher& watcher)
    : watcher_(watcher), file_(std::make_unique<FileWriter>(path, connection)) {}

void Output::write(std::string_view text, std::string_view style) {
  if (screen_.is_terminal()) {
    pending_ += screen_.styled(printable(text, "\n\t"), style);
    if (text.ends_with('\n')) flush();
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
    if (file_) {
      file_->write(pending_);
    } else if (screen_.is_terminal()) {
      const auto hidden = watcher_.hide();
      write_to_descriptor(pending_);
    } else {
      write_to_descriptor(pending_);
    }
  } catch (...) {
    pending_.clear();
    lost_text_ = true;
    throw;
  }
  pending_.clear();
}

void Output::commit() {
  flush();
  if (file_ && !lost_text_) file_->commit();
}

void Output::write_to_descriptor(std::string_view bytes) const {
  while (!bytes.empty()) {
    if (const ssize_t count = ::write(descriptor_, bytes.data(), bytes.size()); count >= 0) {
      bytes.remove_prefix(count);
    } else if (errno == EAGAIN) {
      pollfd wanted{.fd = descriptor_, .events = POLLOUT};
      poll(&wanted, 1, -1);
    } else if (errno == EPIPE) {
      throw ClosedPipe();
    } else if (const int number = errno; number != EINTR) {
      throw Error(number == ENOSPC || number == EDQUOT || number == EFBIG ? "53100" : "58030",
                  "could not write the output: " + std::generic_category().message(number));
    }
  }
}

}  // namespace kleene::shell
