// Finds the table in a delimited file: its dialect, where its rows start, and its columns' names.
#pragma once

#include <cstddef>
#include <optional>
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
  bool quotes_everything = false;    // So "" says no more than an empty field does.
  std::vector<std::string> remarks;  // Guesses that the user should hear of. Some may be empty.
  std::optional<std::size_t> announced_rows;  // If the file says how many it has.
};

// `head` is the first whole lines of `file`, after any that `options` say to skip.
FileShape guess_shape(std::string_view head, std::string_view file, const ReadOptions& options);

// The names of the columns under these headings, which are empty if there is no header.
std::vector<std::string> names_under(const std::vector<std::string>& headings,
                                     const ReadOptions& options);

// Gives the first columns the names that `options` have for them.
void rename_columns(std::vector<std::string>& names, const ReadOptions& options);

}  // namespace kleene::engine::inline storage
