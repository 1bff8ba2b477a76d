// A file, a pipe or a string, read as UTF-8 text however it was saved: gzipped or not, with a
// byte-order mark, in UTF-16 or Windows-1252, or with CR line ends, which become LF. CRLF stays.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "storage/files/encoding.h"
#include "values/context.h"

namespace kleene::engine {

// Fills `out` with up to `size` bytes and returns how many; zero means the end.
using ReadBytes = std::function<std::size_t(char* out, std::size_t size)>;

struct InputOptions {
  Encoding encoding = Encoding::detect;
  // Keeps a pipe's bytes in memory, so that `rewind` works on it as it does on a file.
  bool rewindable = false;
  // Told of a guessed encoding, and asked for interrupts. Required if `rewindable`.
  const Context* context = nullptr;
};

class Input {
 public:
  // Raises 58P01, 42501 or 58030 if the file cannot be opened.
  explicit Input(const std::string& path, const InputOptions& options = {});
  // `name` stands for the source in errors.
  Input(std::string name, ReadBytes source, const InputOptions& options = {});
  ~Input();

  const std::string& name() const;

  // Fills `out` with up to `size` bytes, waiting only if it has none. Returns zero at the end.
  std::size_t read(char* out, std::size_t size);

  // The next `size` bytes, or all that are left, without consuming them.
  std::string_view peek(std::size_t size);

  void rewind();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

// Reads from `bytes`, which must outlive the result.
ReadBytes read_from(std::string_view bytes);

// The whole of a source file as UTF-8 with LF line ends.
std::string read_text_file(const std::string& path);

}  // namespace kleene::engine
