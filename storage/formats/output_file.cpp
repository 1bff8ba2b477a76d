#include "storage/formats/output_file.h"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <cerrno>
#include <climits>
#include <optional>

#include "storage/formats/bytes.h"
#include "storage/formats/gzip_encoder.h"
#include "storage/os/database_guard.h"
#include "storage/os/replacement.h"
#include "storage/os/write_signals.h"

namespace kleene::engine::inline storage {
namespace {

constexpr std::size_t written_block = std::size_t{64} << 10;
constexpr int pipe_wait_milliseconds = 10;

// A name such as /dev/stdout, which stands for a file that is already open.
bool names_a_descriptor(std::string_view path) {
  return path.starts_with("/dev/std") || path.starts_with("/dev/fd/") ||
         path.starts_with("/proc/self/fd/");
}

}  // namespace

struct OutputFile::State {
  State(std::string name, const Context* statement) : path(std::move(name)), context(statement) {}

  const Descriptor& descriptor() const { return replacement ? replacement->descriptor() : direct; }

  void check_interrupt() const {
    if (context != nullptr) context->check_interrupt();
  }

  void open_directly(mode_t kind) {
    if (S_ISREG(kind)) {
      refuse_database_file(path);
      refuse_database_file(link_target(path));
    }
    if (path == "/dev/stdout") {
      // A copy shares the offset, so this text and the process's own do not overwrite each other.
      direct = Descriptor::duplicate(STDOUT_FILENO);
      may_block = S_ISFIFO(kind) || S_ISSOCK(kind) || isatty(direct.number()) != 0;
    } else {
      // A named pipe gives ENXIO until it has a reader.
      while (!(direct = Descriptor::open(path, O_WRONLY | O_APPEND | O_NONBLOCK)) &&
             errno == ENXIO && S_ISFIFO(kind)) {
        check_interrupt();
        poll(nullptr, 0, pipe_wait_milliseconds);
      }
    }
    if (!direct) throw file_error("open", path);
  }

  void wait_for_room() const {
    pollfd wanted{.fd = descriptor().number(), .events = POLLOUT};
    do {
      check_interrupt();
    } while (poll(&wanted, 1, pipe_wait_milliseconds) <= 0);
  }

  void write_fully(std::string_view bytes) const {
    if (bytes.empty()) return;
    const WriteSignalsHeld held;
    while (!bytes.empty()) {
      // A pipe that has room takes PIPE_BUF bytes without waiting.
      if (may_block) wait_for_room();
      const std::string_view part = may_block ? bytes.substr(0, PIPE_BUF) : bytes;
      const ssize_t count = ::write(descriptor().number(), part.data(), part.size());
      if (count >= 0) {
        bytes.remove_prefix(count);
      } else if (errno == EAGAIN) {
        wait_for_room();
      } else if (errno != EINTR) {
        throw file_error("write to", path);
      }
    }
  }

  void drain() {
    write_fully(pending);
    pending.clear();
  }

  std::string path;
  const Context* context;
  std::optional<Replacement> replacement;
  Descriptor direct;       // If there is no replacement.
  bool may_block = false;  // It is the host's descriptor, whose flags must stay as they are.
  std::optional<GzipEncoder> gzip;
  std::string pending;
};

OutputFile::OutputFile(std::string path, bool gzip, const Context* context, Workers* workers)
    : state_(std::make_unique<State>(std::move(path), context)) {
  const std::string& name = state_->path;
  struct stat old{};
  if (stat(name.c_str(), &old) == 0 && (!S_ISREG(old.st_mode) || names_a_descriptor(name))) {
    state_->open_directly(old.st_mode);
  } else {
    state_->replacement.emplace(name, Replacement::Naming::when_complete);
  }
  if (gzip) state_->gzip.emplace(workers);
}

OutputFile::~OutputFile() = default;

void OutputFile::write(std::string_view bytes) {
  if (state_->gzip) {
    return state_->gzip->add(bytes, [&](std::string_view encoded) {
      state_->check_interrupt();
      state_->write_fully(encoded);
    });
  }
  if (bytes.size() >= written_block) {
    state_->drain();
    return state_->write_fully(bytes);
  }
  state_->pending += bytes;
  if (state_->pending.size() >= written_block) state_->drain();
}

void OutputFile::close() {
  if (!state_->descriptor()) return;
  state_->drain();
  if (state_->gzip) state_->gzip->finish([&](std::string_view rest) { state_->write_fully(rest); });
  if (state_->replacement) return state_->replacement->close();
  if (!state_->direct.close()) throw file_error("close", state_->path);
}

void OutputFile::commit() {
  close();
  if (state_->replacement) state_->replacement->commit();
}

}  // namespace kleene::engine::inline storage
