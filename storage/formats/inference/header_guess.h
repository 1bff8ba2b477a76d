// Guesses which of a table's first rows are a title and a header, and knows when it may be wrong.
#pragma once

#include <cstddef>
#include <span>
#include <string>

#include "storage/formats/inference/options.h"
#include "storage/formats/inference/sample.h"

namespace kleene::engine::inline storage {

struct HeaderGuess {
  std::size_t title_rows = 0;
  bool has_header = false;  // In the row after those.
  std::string remark;       // Empty if there is little doubt.
};

// `sample` is not empty. An edge list, whose fields blanks separate, seldom has a header.
HeaderGuess guess_header(std::span<const SampleRow> sample, bool is_edge_list,
                         const ReadOptions& options);

}  // namespace kleene::engine::inline storage
