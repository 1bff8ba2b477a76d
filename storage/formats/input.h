// A file, a pipe or a string, read as UTF-8 text however it was saved: gzipped or not, with a
// byte-order mark, in UTF-16 or Windows-1252, or with CR line ends, which become LF. CRLF stays.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "storage/formats/bytes.h"
#include "storage/formats/decoder.h"

namespace kleene::engine::inline storage {

inline constexpr std::size_t most_record_megabytes = 256;

struct InputOptions {
  std::string encoding;  // Detected if empty.
  // Keeps a pipe's bytes in memory, so that `rewind` works on it as it does on a file.
  bool rewindable = false;
  // Warned of a guessed encoding, and asked for interrupts. Required if `rewindable`.
  const Context* context = nullptr;
};

class Input {
 public:
  // Raises 58P01, 42501 or 58030 if the file cannot be opened.
  explicit Input(const std::string& path, const InputOptions& options = {});
  // `name` stands for the source in errors.
  Input(std::string name, ReadBytes source, const InputOptions& options = {});
  Input(const Input&) = delete;
  Input& operator=(const Input&) = delete;

  const std::string& name() const { return name_; }
  // May be null.
  const Context* context() const { return options_.context; }

  // The line of the next byte, from 1.
  std::size_t line() const;

  // Fills `out` with up to `size` bytes, waiting only if it has none. Returns zero at the end.
  std::size_t read(char* out, std::size_t size);

  // The next `size` bytes, or all that are left, without consuming them.
  std::string_view peek(std::size_t size);

  // Consumes a line, and gives it without its end. Returns false if none is left.
  bool read_line(std::string& line);
  void skip_lines(std::size_t count);
  void rewind();

  // The bytes from the start, inflated but not decoded. Like `rewind`, it needs a file or a
  // rewindable pipe.
  ReadBytes raw_bytes() const;

 private:
  void open_stream(ReadBytes source);
  void start(ReadBytes source);
  std::string_view buffered() const { return std::string_view(buffer_).substr(consumed_); }
  bool buffer_more();

  std::string name_;
  InputOptions options_;
  std::function<ReadBytes()> reopen_;
  std::optional<Decoder> decoder_;
  std::string buffer_;
  std::size_t consumed_ = 0;
  bool warned_ = false;
};

// The whole of a source file as UTF-8 with LF line ends.
std::string read_text_file(const std::string& path);

}  // namespace kleene::engine::inline storage
