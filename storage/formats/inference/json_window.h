// The part of a JSON file that is in memory. The parser needs a record in one piece, so the window
// slides along the file, and grows when a record does not fit.
#pragma once

#include <cstddef>
#include <string>

#include "storage/formats/input.h"
#include "values/error.h"
#include "values/function_ref.h"
#include "values/json/parser.h"

namespace kleene::engine::inline storage {

class JsonWindow {
 public:
  explicit JsonWindow(Input& input) : input_(input) {}

  // Moves past what `parse` takes. If it meets the window's end, it is run again with more text.
  // What it took stays in memory until the next call.
  void take(FunctionRef<void(JsonParser&)> parse);

  // Of the last byte taken, or of the fault that the parser found.
  FilePosition position() const;

 private:
  void slide(std::size_t size);

  Input& input_;
  std::string text_;
  std::size_t taken_ = 0;
  bool has_file_end_ = false;
  // Where `text_` starts: its line, and the characters before it on that line.
  std::size_t first_line_ = 1;
  std::size_t first_column_ = 0;
};

}  // namespace kleene::engine::inline storage
