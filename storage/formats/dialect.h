// How a delimited file spells its records and fields.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace kleene::engine::inline storage {

enum class Syntax : std::uint8_t {
  escaped,  // PostgreSQL's text format: backslash escapes, no quotes.
  quoted,   // CSV.
  // Soufflé's facts: no quotes or escapes. If the delimiter has a comma, it does not count between
  // square brackets.
  bare,
  blanks,  // Runs of spaces and tabs separate the fields, as in an edge list.
};

struct Dialect {
  Syntax syntax = Syntax::bare;
  std::string delimiter = "\t";  // Not empty.
  char quote = '"';
  char escape = '"';
  std::optional<std::string> null;  // The unquoted text that stands for NULL, if any does.
  std::string comment;              // If not empty, lines that start with it are skipped.
  // Reads a file as people save it: skips empty rows and trailing separators, trims the spaces
  // around unquoted fields and reads empty ones as NULL, and takes a quote inside a field
  // literally.
  bool forgiving = false;
  bool drops_empty_end = false;  // The empty lines at the end of the file are not records.
  // If not empty, each record has this as an extra first field, as in DIMACS. A line with
  // `skipped_tag` there is skipped like a comment.
  std::string tag;
  std::string skipped_tag;
};

inline Dialect copy_text_dialect() { return {.syntax = Syntax::escaped, .null = "\\N"}; }
inline Dialect copy_csv_dialect() {
  return {.syntax = Syntax::quoted, .delimiter = ",", .null = ""};
}

// The offset just past the quote that closes the one at `opening`; `npos` if none does.
std::size_t after_quotes(std::string_view text, std::size_t opening, const Dialect& dialect);

}  // namespace kleene::engine::inline storage
