// A file that appears whole or not at all.
#pragma once

#include <memory>
#include <string>
#include <string_view>

namespace kleene::engine {

// Bytes go to a temporary file beside `path`, which `commit` renames; without that, the old file
// stays. A device or a pipe is written directly. A full disk is 53100, another failure 58030.
class OutputFile {
 public:
  OutputFile(std::string path, bool gzip);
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

}  // namespace kleene::engine
