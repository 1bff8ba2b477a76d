// Where an export goes: a file that appears whole or not at all, a device or a pipe.
#pragma once

#include <memory>
#include <string>
#include <string_view>

#include "storage/threads/workers.h"
#include "values/context.h"

namespace kleene::engine::inline storage {

// A file is written as a `Replacement`; a device or a pipe, directly. A part of a database is
// 55006, a full disk 53100, and another failure, such as a pipe whose reader has left, 58030.
class OutputFile {
 public:
  // While it waits for a pipe, it heeds the interrupts of `context`, which may be null. It
  // compresses on `workers`, if there are any.
  OutputFile(std::string path, bool gzip, const Context* context, Workers* workers = nullptr);
  ~OutputFile();

  void write(std::string_view bytes);

  // Writes what is buffered and closes the file. To replace several files together, close them all
  // and then commit each.
  void close();
  // Closes the file if it is open.
  void commit();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace kleene::engine::inline storage
