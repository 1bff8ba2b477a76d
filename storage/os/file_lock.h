// An open database file, and the locks by which processes share it. They belong to the descriptor,
// so they also keep two databases in one process apart, and they end when the process does. A
// forked child has no part in them. docs/storage.md lists the bytes that are locked.
#pragma once

#include <array>
#include <chrono>
#include <optional>
#include <string>

#include "storage/os/descriptor.h"
#include "values/context.h"

namespace kleene::engine::inline storage {

// How long to wait for another process.
struct Patience {
  std::chrono::milliseconds timeout{};  // Zero for no limit.
  const Context* context = nullptr;     // Its interrupts end the wait too.
};

// A descriptor that a forked child closes at once, so that the child does not keep its locks.
class LockedDescriptor {
 public:
  // If the file cannot be opened, `get()` is false and `errno` says why.
  LockedDescriptor(const std::string& path, int flags);
  LockedDescriptor(const LockedDescriptor&) = delete;
  LockedDescriptor& operator=(const LockedDescriptor&) = delete;
  ~LockedDescriptor();

  const Descriptor& get() const { return descriptor_; }
  // Whether this is a child of the process that opened the file.
  bool is_inherited() const;

 private:
  Descriptor descriptor_;
  pid_t process_;
};

class FileLock {
 public:
  // A writer creates the file if it is missing, and has it for as long as this lasts. Raises 55006
  // if another writer has it.
  FileLock(const std::string& path, bool is_writer);

  int descriptor() const { return file_.get().number(); }
  // Absolute, with no symbolic link.
  const std::string& path() const { return path_; }
  bool is_inherited() const { return file_.is_inherited(); }

  // The writer holds this lock while it changes the file, and a reader while it loads it. Readers
  // do not wait for each other. Returns false if the time runs out.
  bool try_lock(const Patience& patience);
  // The same, but raises 55P03.
  void lock(const Patience& patience);
  void unlock() noexcept;

  // Whether the file still has its name in its folder. The folder itself may have moved.
  bool is_in_place() const;
  // Whether `path()` still leads to the file.
  bool is_at_path() const;

  // Marks the write-ahead log, which the writer has just opened, as this file's.
  void claim_log();
  bool log_is_in_place() const;
  // Deletes the log that was claimed, if it still has its name.
  void remove_log() noexcept;

 private:
  bool has_name(const Descriptor& file, const std::string& name) const;

  LockedDescriptor file_;
  bool is_writer_;
  std::string path_;
  std::string name_;
  std::string log_name_;
  Descriptor folder_;
  std::optional<LockedDescriptor> log_;
};

// What SQLite adds to a database's name, for the files that it keeps beside it.
inline constexpr std::array<std::string_view, 3> side_file_endings{"-wal", "-shm", "-journal"};

inline std::string log_path(const std::string& database) { return database + "-wal"; }

// Whether any process has the file open as a database or as a database's log.
bool is_in_use(const std::string& path);

// Whether the log beside `path` is that of a running writer whose own file no longer has that name.
bool has_foreign_log(const std::string& path);

}  // namespace kleene::engine::inline storage
