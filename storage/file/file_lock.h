// An open database file, and the locks by which processes share it. They belong to the descriptor,
// so they also keep two databases in one process apart, and they end when the process does.
#pragma once

#include <string>

namespace kleene::engine {

class FileLock {
 public:
  // A writer creates the file if it is missing, and has it for as long as this lasts. Raises 55006
  // if another writer has it.
  FileLock(const std::string& path, bool is_writer);
  FileLock(const FileLock&) = delete;
  FileLock& operator=(const FileLock&) = delete;
  ~FileLock();

  int descriptor() const { return descriptor_; }

  // The writer holds this lock while it changes the file, and a reader while it loads it. Readers
  // do not wait for each other.
  void lock();
  void unlock() noexcept;

 private:
  int descriptor_;
  bool is_writer_;
};

}  // namespace kleene::engine
