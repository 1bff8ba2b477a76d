// Cuts a script into SQL statements and backslash commands, as its lines arrive.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "kleene/error.h"
#include "kleene/script.h"
#include "shell/script/source.h"

namespace kleene::shell {

// A statement or a command, valid until the reader is asked for the next.
struct Piece {
  bool is_command() const { return text.starts_with('\\'); }
  // The place in the script of a byte of `text`.
  FilePosition position(std::size_t offset) const;

  std::string_view text;
  std::string_view file;
  std::string_view lines;  // The whole lines that hold `text`.
  std::size_t first_line = 0;
};

class ScriptReader {
 public:
  explicit ScriptReader(Source& source) : source_(source) {}

  Source& source() const { return source_; }

  // The last statement needs no semicolon. A command on a line of its own may interrupt a
  // statement, as in psql.
  std::optional<Piece> next();

  // Drops the statement that has been begun.
  void discard();

 private:
  std::optional<Piece> next_in_lines();
  Piece take(std::size_t size);

  Source& source_;
  Splitter splitter_;
  bool splitter_is_waiting_ = false;
  std::string lines_;
  std::size_t first_line_ = 0;
  std::size_t start_ = 0;  // Of what has not been handed out.
  std::string interrupting_command_;
};

}  // namespace kleene::shell
