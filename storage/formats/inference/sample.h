// The first records of a file, as one dialect reads them.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/formats/dialect.h"
#include "storage/formats/input.h"

namespace kleene::engine::inline storage {

// The next whole lines of an input, which are not consumed: about 64 KB, or one line if longer.
struct Head {
  explicit Head(Input& input);

  std::string text;
  bool is_whole = false;  // Nothing follows.
};

struct SampleRow {
  std::size_t filled() const;  // Fields that are not empty.
  bool has_typed_field() const;

  std::vector<std::string> fields;
  std::size_t lines_before = 0;
  std::size_t lines_through = 0;
  bool all_quoted = true;
};

inline constexpr std::size_t most_sample_rows = 200;

// Stops at a malformed record, which is left for the loader to report. `text` ends with a line
// feed.
std::vector<SampleRow> sample_rows(std::string_view text, const Dialect& dialect);

// The commonest number of fields above one, and the share of the rows that have it.
struct Agreement {
  std::size_t width = 1;
  double share = 0;
};

Agreement agreement_of(std::span<const SampleRow> rows);

}  // namespace kleene::engine::inline storage
