// The outer layer of a database file: numbered, checksummed entries for each object, which change
// together or not at all. SQLite keeps them, and does nothing else.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

#include "storage/catalog/objects.h"
#include "storage/file/file_lock.h"
#include "values/function_ref.h"

namespace kleene::engine {

enum class EntryKind : std::uint8_t { definition, added_rows, removed_rows };

// An object's entry 0 is its definition. A table's later ones are its changes, in order.
struct FileEntry {
  ObjectId object = 0;
  std::uint32_t number = 0;
  EntryKind kind = EntryKind::definition;
  std::string_view body;
};

class Container {
 public:
  // Raises an error, and leaves the file as it is, if it is not Kleene's or is of a newer format.
  Container(const std::string& path, bool read_only);
  ~Container();

  // Passes every entry to `visit`, by object and number. Raises `damaged` for any fault.
  void read(FunctionRef<void(const FileEntry&)> visit);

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
