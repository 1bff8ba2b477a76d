// Where a script's lines come from.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

#include "kleene/files.h"

namespace kleene::shell {

// What the next line will be, for a prompt.
struct Expectation {
  enum class Kind : std::uint8_t { statement, continuation, data };

  Kind kind = Kind::statement;
  char open_delimiter = 0;
  std::string_view begun;  // The statement that a continuation adds to.
};

class Source {
 public:
  explicit Source(std::string name) : name_(std::move(name)) {}
  virtual ~Source() = default;

  const std::string& name() const { return name_; }
  // The number of the line that was read last.
  std::size_t line() const { return line_; }

  // The next line, ending in LF however the source ends it; empty at the end. It is valid until the
  // next call.
  std::string_view next_line(Expectation expected);

  // Has `lines` read next. They all take the number of the line that was read last.
  virtual void insert(std::string_view lines);

 protected:
  // Appends some more text to `out`, or returns false at the end.
  virtual bool read_more(Expectation expected, std::string& out) = 0;

  void restart_numbering() { line_ = 0; }

 private:
  std::string name_;
  std::string text_;
  std::size_t next_ = 0;
  std::size_t line_ = 0;
  std::size_t inserted_lines_ = 0;  // That have yet to be read.
  bool ended_ = false;
};

class TextSource : public Source {
 public:
  TextSource(std::string name, std::string text)
      : Source(std::move(name)), unread_(std::move(text)) {}

 private:
  bool read_more(Expectation expected, std::string& out) override;

  std::string unread_;
};

class FileSource : public Source {
 public:
  // "-" is standard input. `before_waiting` is called before each read, which may block.
  FileSource(const std::string& path, std::function<void()> before_waiting);

 private:
  bool read_more(Expectation expected, std::string& out) override;

  FileReader file_;
  std::function<void()> before_waiting_;
};

// All the text of a file, as a script's is read.
std::string read_text_file(const std::string& path);

}  // namespace kleene::shell
