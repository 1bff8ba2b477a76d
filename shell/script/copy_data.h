// The data of one COPY FROM STDIN that stands in a script: the lines after it, up to "\.".
#pragma once

#include <cstddef>
#include <span>
#include <string_view>

#include "kleene/error.h"
#include "shell/script/source.h"

namespace kleene::shell {

class CopyData {
 public:
  explicit CopyData(Source& source) : source_(source), lines_before_(source.line()) {}

  // Returns how many bytes it put in `buffer`: 0 at the end.
  std::size_t read(std::span<char> buffer);

  // Passes over what a failed statement left unread, so that it is not taken for SQL.
  void skip_rest();

  // Turns a position in the data into one in the script.
  void locate(FilePosition& position) const;

 private:
  Source& source_;
  std::size_t lines_before_;
  std::string_view line_;
  bool ended_ = false;
};

bool is_copy_from_stdin(std::string_view sql);

}  // namespace kleene::shell
