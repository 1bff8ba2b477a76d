// Finds the table in a delimited file: its dialect, where its rows start, and its columns' names.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "storage/formats/dialect.h"
#include "storage/formats/inference/options.h"

namespace kleene::engine::inline storage {

struct FileShape {
  Dialect dialect;
  std::size_t lines_before_rows = 0;  // The title and the header.
  std::vector<std::string> names;
  bool quotes_everything = false;  // So "" says no more than an empty field does.
  std::string remark;              // A guess that the user should hear of, if there was one.
};

// `head` is the first whole lines of `file`, after any that `options` say to skip.
FileShape guess_shape(std::string_view head, std::string_view file, const ReadOptions& options);

// Gives the first columns the names that `options` have for them.
void rename_columns(std::vector<std::string>& names, const ReadOptions& options);

}  // namespace kleene::engine::inline storage
