// The outer layer of a database file: numbered, checksummed entries for each object, which change
// together or not at all. SQLite keeps them, and does nothing else.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "storage/file/entry_reader.h"
#include "storage/file/file_lock.h"
#include "values/function_ref.h"

namespace kleene::engine {

class Container {
 public:
  // Raises an error, and leaves the file as it is, if it is not Kleene's or is of a newer format.
  Container(const std::string& path, bool read_only);
  ~Container();

  // Passes every entry to `visit`, by object and number. Raises `damaged` for any fault.
  void read(Workers& workers, VisitEntries visit);

  // When this returns, the changes that `work` made are on disk. If it throws, none is.
  void change(FunctionRef<void()> work);

  // For use within `change`.
  void put(const FileEntry& entry);
  void erase_from(ObjectId object, std::uint32_t number);

 private:
  struct Writer;

  void create();

  FileLock lock_;
  std::string path_;                // Absolute, with no symbolic link.
  std::unique_ptr<Writer> writer_;  // Opened by the first change.
};

}  // namespace kleene::engine
