#include "storage/os/descriptor.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <system_error>

#include "values/sqlstate.h"

namespace kleene::engine::inline storage {

Descriptor Descriptor::open(const std::string& path, int flags, mode_t mode) {
  reserve_standard_descriptors();
  return Descriptor(::open(path.c_str(), flags | O_CLOEXEC | O_NOCTTY, mode));
}

Descriptor Descriptor::duplicate(int number) {
  return Descriptor(fcntl(number, F_DUPFD_CLOEXEC, STDERR_FILENO + 1));
}

Descriptor::~Descriptor() {
  const int cause = errno;
  close();
  errno = cause;
}

struct stat Descriptor::status() const {
  struct stat status{};
  fstat(number_, &status);
  return status;
}

bool Descriptor::close() noexcept {
  return number_ < 0 || ::close(std::exchange(number_, -1)) == 0;
}

void reserve_standard_descriptors() {
  for (int standard = STDIN_FILENO; standard <= STDERR_FILENO; ++standard) {
    if (fcntl(standard, F_GETFD) >= 0) continue;
    const int filler = open("/", O_PATH | O_CLOEXEC);
    if (filler > STDERR_FILENO) close(filler);  // Another thread was first.
  }
}

bool sync_folder(const std::string& folder) {
  const Descriptor opened = Descriptor::open(folder, O_RDONLY | O_DIRECTORY);
  if (!opened) return errno == EACCES;  // A folder may allow writing but not reading.
  return fsync(opened.number()) == 0 || errno == EINVAL;
}

std::string_view state_of_errno(int number) {
  switch (number) {
    case ENOENT:
      return sqlstate::undefined_file;
    case EACCES:
    case EPERM:
    case EROFS:
      return sqlstate::insufficient_privilege;
    case EISDIR:
    case ENOTDIR:
      return sqlstate::wrong_object_type;
    case ENOSPC:
    case EDQUOT:
    case EFBIG:
      return sqlstate::disk_full;
    default:
      return sqlstate::io_error;
  }
}

Error file_error(std::string_view action, std::string_view path) {
  const int number = errno;
  return {state_of_errno(number), fmt::format("could not {} file \"{}\": {}", action, path,
                                              std::generic_category().message(number))};
}

}  // namespace kleene::engine::inline storage
