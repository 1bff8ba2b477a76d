// A temporary file that takes another's place once it is complete.
#pragma once

#include <filesystem>
#include <string>

#include "storage/os/descriptor.h"
#include "values/function_ref.h"

namespace kleene::engine::inline storage {

// It is made beside the file that `path` leads to, which need not exist, and gets that file's
// permissions and, where the system allows, its owner. Without `commit`, the old file stays.
// Raises 55006 rather than replace a part of a database: see `refuse_database_file`.
class Replacement {
 public:
  // A file with no name leaves nothing behind if the process is killed.
  enum class Naming : bool { when_complete, at_once };

  Replacement(std::string path, Naming naming);
  Replacement(const Replacement&) = delete;
  Replacement& operator=(const Replacement&) = delete;
  ~Replacement();

  const Descriptor& descriptor() const { return descriptor_; }
  // Both are absolute.
  const std::filesystem::path& temporary() const { return temporary_; }
  const std::filesystem::path& target() const { return target_; }

  // Closes the file. If there is an old one to lose, the new one is on disk first.
  void close();
  // Closes the file if it is open, and renames it.
  void commit();

 private:
  void name_temporary(FunctionRef<bool(const char*)> create);

  std::string path_;
  std::filesystem::path target_;     // `path_`, with links followed.
  std::filesystem::path temporary_;  // Its name, while it has one.
  Descriptor descriptor_;
  bool replaces_ = false;
  pid_t process_;  // A forked child must not remove its parent's file.
};

// The absolute name that `path` leads to through symbolic links, whether or not a file has it.
std::filesystem::path link_target(const std::string& path);

}  // namespace kleene::engine::inline storage
