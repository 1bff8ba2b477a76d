// Loads a delimited file into columns, in parallel.
// Workers parse a wave of chunks into buffers, the buffers are handed over in file order, and the
// next wave reuses them.
#pragma once

#include <cstddef>
#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "storage/formats/dialect.h"
#include "storage/formats/input.h"
#include "storage/formats/passed_over.h"
#include "storage/relation/table.h"

namespace kleene::engine::inline storage {

struct FileColumn {
  Field field;
  std::size_t source = 0;  // Which field of a record it reads, from 0.
  // Replaces `parse_value`, from any thread; an Error that it throws gets the field's position. An
  // integer column reads plain decimals (-?[1-9][0-9]*, or 0) that fit without asking it.
  std::function<Word(std::string_view)> parse;
  bool force_null = false;      // The NULL text is NULL in quotes too.
  bool force_not_null = false;  // The NULL text is a value.
};

struct FileLayout {
  Dialect dialect;
  std::vector<FileColumn> columns;
  bool header = false;               // The first record is skipped.
  bool allows_extra_fields = false;  // After the last that a column reads.
  // If set, it is asked from any thread whether a skipped line should be reported.
  std::function<bool(std::string_view line)> is_notable;
};

using ReceiveRows = FunctionRef<void(std::span<const RowBuffer>)>;

// Passes the rows to `receive` in file order, on this thread. An error names the file, line and
// column of the first bad value; some of the rows before it may have been received.
PassedOver load_rows(Input& input, const FileLayout& layout, Context& context, Workers& workers,
                     ReceiveRows receive);

// Appends the rows to `table`, which has the layout's columns.
PassedOver load_rows(Input& input, const FileLayout& layout, Context& context, Workers& workers,
                     Table& table);

}  // namespace kleene::engine::inline storage
