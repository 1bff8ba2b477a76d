#include "storage/os/replacement.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>

#include "storage/os/database_guard.h"

namespace kleene::engine::inline storage {
namespace {

// Only root may give a file away, but its owner may give it to any group that they are in.
void copy_ownership(const struct stat& old, int descriptor) {
  for (const uid_t owner : {old.st_uid, static_cast<uid_t>(-1)}) {
    if (fchown(descriptor, owner, old.st_gid) == 0) break;
  }
  fchmod(descriptor, old.st_mode & ACCESSPERMS);
}

}  // namespace

std::filesystem::path link_target(const std::string& path) {
  constexpr int most_links = 40;
  std::error_code failure;
  std::filesystem::path target = std::filesystem::absolute(path, failure);
  for (int links = 0; links <= most_links; ++links) {
    const std::filesystem::path next = std::filesystem::read_symlink(target, failure);
    if (failure) return target;
    target = target.parent_path() / next;
  }
  errno = ELOOP;
  throw file_error("open", path);
}

Replacement::Replacement(std::string path, Naming naming)
    : path_(std::move(path)), target_(link_target(path_)), process_(getpid()) {
  refuse_database_file(target_);
  struct stat old{};
  replaces_ = stat(target_.c_str(), &old) == 0;
  if (replaces_ && !S_ISREG(old.st_mode)) {
    throw Error(sqlstate::wrong_object_type, fmt::format("\"{}\" is not a regular file", path_));
  }
  if (replaces_ && access(target_.c_str(), W_OK) != 0) throw file_error("open", path_);
  const mode_t mode = replaces_ ? 0600 : 0666;
  if (naming == Naming::when_complete && access("/proc/self/fd", X_OK) == 0) {
    descriptor_ = Descriptor::open(target_.parent_path(), O_WRONLY | O_TMPFILE, mode);
  }
  if (!descriptor_) {
    name_temporary([&](const char* name) {
      descriptor_ = Descriptor::open(name, O_WRONLY | O_CREAT | O_EXCL, mode);
      return static_cast<bool>(descriptor_);
    });
  }
  if (replaces_) copy_ownership(old, descriptor_.number());
}

Replacement::~Replacement() {
  if (!temporary_.empty() && getpid() == process_) unlink(temporary_.c_str());
}

// Tries names until `create`, a system call, finds one free.
void Replacement::name_temporary(FunctionRef<bool(const char*)> create) {
  for (int attempt = 0; temporary_.empty(); ++attempt) {
    const std::filesystem::path name =
        target_.parent_path() /
        fmt::format(".kleene-{}-{:x}-{}.tmp", process_, std::hash<std::string>()(path_), attempt);
    if (create(name.c_str())) {
      temporary_ = name;
    } else if (errno != EEXIST) {
      throw file_error("create", path_);
    }
  }
}

void Replacement::close() {
  if (!descriptor_) return;
  if (replaces_ && fsync(descriptor_.number()) != 0 && errno != EINVAL) {
    throw file_error("write to", path_);
  }
  if (temporary_.empty()) {
    const std::string link = fmt::format("/proc/self/fd/{}", descriptor_.number());
    name_temporary([&](const char* name) {
      return linkat(AT_FDCWD, link.c_str(), AT_FDCWD, name, AT_SYMLINK_FOLLOW) == 0;
    });
  }
  if (!descriptor_.close()) throw file_error("close", path_);
}

void Replacement::commit() {
  close();
  if (temporary_.empty()) return;
  refuse_database_file(target_);  // One may have been opened meanwhile.
  if (std::rename(temporary_.c_str(), target_.c_str()) != 0) throw file_error("replace", path_);
  temporary_.clear();
}

}  // namespace kleene::engine::inline storage
