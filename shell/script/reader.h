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
  // How much of the rest of a line, which starts with a backslash, is one command.
  using CommandSize = std::size_t (*)(std::string_view line);

  ScriptReader(Source& source, CommandSize command_size)
      : source_(source), command_size_(command_size) {}

  Source& source() const { return source_; }

  // The last statement needs no semicolon. A command may interrupt a statement, as in psql.
  std::optional<Piece> next();

  // While a command runs: the statement that it interrupted, if it did.
  std::optional<Piece> unfinished() const;
  // The same, and the text after the command starts a new statement.
  std::optional<Piece> take_unfinished();
  // After a command has failed: drops the rest of its line. If that may have been part of a
  // statement, it drops the statement too.
  void abandon_line();

  // Drops the statement that has been begun, and the rest of the line.
  void discard();

 private:
  bool has_begun() const { return splitter_is_waiting_ && splitter_.has_begun(); }
  std::optional<Piece> next_in_lines();
  Piece take_command(std::size_t start);
  Piece piece_of(std::size_t size) const;
  void forget_statement();

  Source& source_;
  CommandSize command_size_;
  Splitter splitter_;
  bool splitter_is_waiting_ = false;
  std::string lines_;
  std::size_t first_line_ = 0;
  std::string command_line_;  // The line of the last command, as it was.
  // Offsets in `lines_`.
  std::size_t start_ = 0;  // Of what has not been handed out.
  std::size_t last_line_start_ = 0;
  std::size_t command_start_ = 0;
};

}  // namespace kleene::shell
