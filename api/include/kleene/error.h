// The one exception that Kleene throws.
#pragma once

#include <cstddef>
#include <exception>
#include <optional>
#include <string>
#include <utility>

namespace kleene {

// A place in a data file or a Datalog program. Lines and columns count from 1; 0 means unknown.
struct FilePosition {
  std::string file;
  std::size_t line = 0;
  std::size_t column = 0;
  std::string source_line;
};

class Error : public std::exception {
 public:
  Error(std::string state, std::string text)
      : sqlstate(std::move(state)), message(std::move(text)) {}

  const char* what() const noexcept override { return message.c_str(); }

  std::string sqlstate;  // PostgreSQL's five characters, such as "42P01".
  std::string message;
  std::string detail;                    // May be empty.
  std::string hint;                      // May be empty.
  std::optional<std::size_t> offset;     // In bytes from the start of the SQL that was passed.
  std::optional<FilePosition> position;  // If the fault is in a file that the statement read.
};

}  // namespace kleene
