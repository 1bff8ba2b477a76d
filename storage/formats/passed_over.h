// What a forgiving load passes over, though it may be a sign of a misread file: separators at the
// ends of rows, and skipped lines.
#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>

#include "values/error.h"

namespace kleene::engine::inline storage {

struct PassedOver {
  // The rows that have the same number of empty fields after the last column.
  struct Rows {
    std::size_t count = 0;
    bool leave_last_column_empty = false;  // Some do.
    FilePosition first;                    // Of its first extra field, if the rows have any.
  };

  // Adds what was seen further on in the file.
  void add(PassedOver later);

  // A delimiter inside a value shifts the rest of its row. If the last column was empty, the row
  // then looks as if it merely ended with a separator. So this raises 22P04 if some rows have more
  // extra fields than others which leave that column empty. Otherwise it returns a remark, or
  // nothing if all rows end alike.
  std::string check_row_ends() const;

  Rows exact;
  std::map<std::size_t, Rows> longer;  // By their extra fields.
  std::optional<FilePosition> line;    // The first that `FileLayout::is_notable` picked.
};

}  // namespace kleene::engine::inline storage
