// Stores a kernel's texts many at a time, which is several times as fast as one by one.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "values/function.h"

namespace kleene::engine::inline values {

// Gives each string a word, as cheaply as the call allows. `are_lasting` says that their bytes
// outlast the call, as those of its arguments do.
void store_bytes(const Call& call, std::span<const std::string_view> strings, Word* out,
                 bool are_lasting = false);

// It fills a column of `rows` words from the start, and has done so once the last is added.
class TextBatch {
 public:
  TextBatch(const Call& call, Word* out) : call_(call), out_(out), left_(call.rows) {}

  void add(std::string_view text);
  void add_null();

  // For a caller that writes in place: `add_written` adds what was appended since the last text.
  std::string& bytes() { return bytes_; }
  void add_written() { end_row(0); }

 private:
  void end_row(Word mark);
  void flush();

  const Call& call_;
  Word* out_;         // Of the first row that is not yet stored.
  std::size_t left_;  // The rows still to come.
  std::string bytes_;
  std::vector<std::size_t> ends_;  // By waiting row.
};

}  // namespace kleene::engine::inline values
