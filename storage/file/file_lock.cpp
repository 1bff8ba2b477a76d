#include "storage/file/file_lock.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "values/error.h"

namespace kleene::engine {
namespace {

struct LockRange {
  off_t start;
  off_t length;
};

// The writer holds the bytes that SQLite locks, which keeps other SQLite programs out too.
constexpr LockRange writer_bytes{0x4000'0000, 512};
constexpr LockRange change_bytes{0x4000'0000 + 512, 1};

bool set_lock(int descriptor, int command, short type, LockRange range) {
  struct flock request{};
  request.l_type = type;
  request.l_whence = SEEK_SET;
  request.l_start = range.start;
  request.l_len = range.length;
  while (fcntl(descriptor, command, &request) != 0) {
    if (errno != EINTR) return false;
  }
  return true;
}

Error cannot_open(const std::string& path, int error) {
  const bool is_denied = error == EACCES || error == EPERM || error == EROFS;
  return {error == ENOENT ? sqlstate::undefined_file
          : is_denied     ? sqlstate::insufficient_privilege
                          : sqlstate::io_error,
          fmt::format("could not open database file \"{}\": {}", path,
                      std::generic_category().message(error))};
}

int open_regular_file(const std::string& path, bool is_writer) {
  const int mode = is_writer ? O_RDWR | O_CREAT : O_RDONLY;
  const int descriptor = open(path.c_str(), mode | O_CLOEXEC | O_NONBLOCK, 0644);
  if (descriptor < 0) throw cannot_open(path, errno);
  struct stat status{};
  if (fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode)) return descriptor;
  close(descriptor);
  throw Error(sqlstate::io_error,
              fmt::format("could not open database file \"{}\": it is not a regular file", path));
}

}  // namespace

FileLock::FileLock(const std::string& path, bool is_writer)
    : descriptor_(open_regular_file(path, is_writer)), is_writer_(is_writer) {
  if (!is_writer || set_lock(descriptor_, F_OFD_SETLK, F_WRLCK, writer_bytes)) return;
  const int error = errno;
  close(descriptor_);
  if (error != EAGAIN && error != EACCES) throw cannot_open(path, error);
  throw Error(sqlstate::object_in_use, fmt::format("database file \"{}\" is in use", path))
      .with_hint("One process at a time may write to it. Others can open it read-only.");
}

FileLock::~FileLock() { close(descriptor_); }

void FileLock::lock() {
  if (set_lock(descriptor_, F_OFD_SETLKW, is_writer_ ? F_WRLCK : F_RDLCK, change_bytes)) return;
  throw Error(sqlstate::io_error,
              "could not lock the database file: " + std::generic_category().message(errno));
}

void FileLock::unlock() noexcept { set_lock(descriptor_, F_OFD_SETLK, F_UNLCK, change_bytes); }

}  // namespace kleene::engine
