// The exception for everything that a user can cause. Broken invariants are assertions instead.
#pragma once

#include <cstddef>
#include <exception>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "values/sqlstate.h"

namespace kleene::engine::inline values {

// A place in a data file or a Datalog program. Lines and columns count from 1.
struct FilePosition {
  std::string file;
  std::size_t line = 0;
  std::size_t column = 0;
  std::string source_line;
};

class Error : public std::exception {
 public:
  Error(std::string_view state, std::string text) : code(state), message(std::move(text)) {}

  // `statement_offset` is a byte offset into the SQL statement; a negative one means "unknown".
  Error at(int statement_offset) &&;
  Error at(FilePosition place) &&;
  Error with_detail(std::string text) &&;
  Error with_hint(std::string text) &&;

  const char* what() const noexcept override { return message.c_str(); }

  std::string code;
  std::string message;
  std::string detail;
  std::string hint;
  int offset = -1;
  std::optional<FilePosition> position;
  bool is_lack = false;  // PostgreSQL has what Kleene refuses here.
};

// The 0A000 error "`feature` is not supported".
Error unsupported(std::string_view feature);
// The same, with its message given whole.
Error lack_error(std::string message);

// The candidate that `name` is most likely a misspelling of, if any is close.
std::optional<std::string> closest_name(std::string_view name,
                                        std::span<const std::string> candidates);

// Whether the error comes from the values in some row, rather than from a limit.
bool is_error_in_data(const Error& error);

}  // namespace kleene::engine::inline values
