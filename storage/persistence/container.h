// The outer layer of a database file: numbered, checksummed entries for each object, which change
// together or not at all. SQLite keeps them, and does nothing else.
#pragma once

#include <cstdint>
#include <memory>
#include <string>

#include "storage/os/file_lock.h"
#include "storage/persistence/entry_reader.h"
#include "values/function_ref.h"

namespace kleene::engine::inline storage {

class Container {
 public:
  // Raises an error, and leaves the file as it is, if it is not Kleene's or is of a newer format.
  // No other process can change the file from now until `read` returns.
  Container(const std::string& path, bool read_only);
  ~Container();

  // Passes every entry to `visit`, by object and number. Raises `damaged` for any fault.
  // Call it once, first.
  void read(Workers& workers, VisitEntries visit);

  // When this returns, the changes that `work` made are on disk. If it throws, none is. It refuses
  // in a forked child, and if the file has lost its name.
  void change(const Patience& patience, FunctionRef<void()> work);

  // For use within `change`.
  void put(const FileEntry& entry);
  void erase_from(ObjectId object, std::uint32_t number);

 private:
  struct Writer;

  void create();
  void read_unchanging(Workers& workers, VisitEntries visit);
  void open_writer();
  bool close_writer() noexcept;

  FileLock lock_;
  std::unique_ptr<Writer> writer_;  // Opened by the first change.
};

using PutEntry = FunctionRef<void(const FileEntry&)>;

// Replaces `path` with a database file of the entries that `fill` puts. When this returns the file
// is on disk; if it throws, the old one stays.
void write_container(const std::string& path, FunctionRef<void(PutEntry)> fill);

}  // namespace kleene::engine::inline storage
