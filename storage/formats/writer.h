// Writes rows as delimited text, in parallel.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/formats/dialect.h"
#include "storage/relation/table.h"
#include "values/context.h"

namespace kleene::engine::inline storage {

struct WrittenColumn {
  Field field;
  // Replaces `write_value`, from any thread: appends the text of a value, before quoting.
  std::function<void(Word, std::string&)> write;
  bool force_quote = false;
};

struct WrittenLayout {
  Dialect dialect;
  std::vector<WrittenColumn> columns;  // One for each of the table's.
  bool header = false;
};

// Passes the text of `table` to `write`, in order, on this thread. The rows are those in `order`,
// or, if that is empty, all of them, which must be live. Each piece is whole records, and only a
// few are held at a time.
void write_rows(const Table& table, std::span<const RowId> order, const WrittenLayout& layout,
                Context& context, Workers& workers, FunctionRef<void(std::string_view)> write);

}  // namespace kleene::engine::inline storage
