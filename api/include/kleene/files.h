// Text files, read and written as Kleene itself does.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <string_view>

namespace kleene {

class Connection;

namespace engine::inline storage {
class Input;
}  // namespace engine::inline storage

// Reads a file or a pipe as UTF-8, whether it is gzipped, UTF-16 or Windows-1252. CR line ends
// become LF; CRLF stays.
class FileReader {
 public:
  explicit FileReader(const std::string& path);
  ~FileReader();

  // Returns how many bytes it put in `buffer`, waiting only if it has none: 0 at the end.
  std::size_t read(std::span<char> buffer);

 private:
  std::unique_ptr<engine::Input> input_;
};

// Writes a file that appears whole, at `commit`, or not at all. A name ending in ".gz" is gzipped.
// Raises 55006 if the file is part of an open database.
class FileWriter {
 public:
  explicit FileWriter(const std::string& path);
  // A wait for a pipe obeys the connection's `cancel` and statement_timeout. Use the two from one
  // thread at a time; the connection's callbacks may write.
  FileWriter(const std::string& path, Connection& connection);
  ~FileWriter();

  void write(std::string_view bytes);
  void commit();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace kleene
