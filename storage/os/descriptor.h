// File descriptors that close themselves, and that never take the place of a standard stream.
#pragma once

#include <sys/stat.h>

#include <string>
#include <string_view>
#include <utility>

#include "values/error.h"

namespace kleene::engine::inline storage {

class Descriptor {
 public:
  Descriptor() = default;
  // Like `open`, with O_CLOEXEC. On failure the result is false and `errno` says why.
  static Descriptor open(const std::string& path, int flags, mode_t mode = 0);
  // A copy of one of the process's descriptors, which shares its offset and its flags.
  static Descriptor duplicate(int number);

  Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
  Descriptor& operator=(Descriptor&& other) noexcept {
    std::swap(number_, other.number_);
    return *this;
  }
  ~Descriptor();  // Leaves `errno` alone.

  explicit operator bool() const { return number_ >= 0; }
  int number() const { return number_; }
  // All zeros if it is not open.
  struct stat status() const;

  // Returns false, with `errno` set, if the system reports that a write was lost.
  bool close() noexcept;

 private:
  explicit Descriptor(int number) : number_(number) {}

  int number_ = -1;
};

// A new file gets the lowest free descriptor. If that is 1, whatever the host prints goes into the
// file. So this fills each of 0, 1 and 2 that is closed, for good, with a descriptor on which
// reading and writing fail as they did before. Call it before a library opens a file.
void reserve_standard_descriptors();

inline bool is_same_file(const struct stat& left, const struct stat& right) {
  return left.st_dev == right.st_dev && left.st_ino == right.st_ino;
}

// Makes the names in a folder last. Returns false, with `errno` set, if it fails.
bool sync_folder(const std::string& folder);

// The SQLSTATE for a value of `errno`.
std::string_view state_of_errno(int number);

// "could not `action` file "`path`": ...", with the code and the reason that `errno` stands for.
Error file_error(std::string_view action, std::string_view path);

}  // namespace kleene::engine::inline storage
