// Reads an Arrow stream into columns of words, in parallel. Workers decode a wave of row ranges
// into buffers, which are handed over in order. Only the batches of one wave are held at a time.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "storage/formats/arrow/owned.h"
#include "storage/formats/arrow/source_type.h"
#include "storage/formats/loader.h"
#include "storage/threads/work.h"

namespace kleene::engine::inline storage::arrow {

struct ReadColumn {
  std::size_t source = 0;  // Which of the stream's columns it reads.
  // If set, it is called from any thread to turn the words into those of another type.
  std::function<void(std::span<Word>)> convert;
};

// Errors name the column. The stream's callbacks are called only on the calling thread.
class StreamReader {
 public:
  explicit StreamReader(Owned<ArrowArrayStream> stream);

  // A column of an unsupported type is `opaque`, and is refused only when it is read.
  const std::vector<Field>& fields() const { return fields_; }
  std::vector<ReadColumn> all_columns() const;
  void require_supported(std::size_t column) const;
  bool has_only_nulls(std::size_t column) const { return types_[column].layout == Layout::null; }

  // Reads to the end of the stream.
  void read(std::span<const ReadColumn> columns, const Work& work, ReceiveRows receive);

 private:
  struct Part;

  void check_status(int status);
  std::shared_ptr<const Owned<ArrowArray>> next_batch(std::span<const ReadColumn> columns);
  void decode_part(const Part& part, std::span<const ReadColumn> columns, const Context& context,
                   RowBuffer& rows) const;

  Owned<ArrowArrayStream> stream_;
  std::vector<Field> fields_;
  std::vector<SourceType> types_;
  std::vector<std::optional<Error>> refusals_;
};

// The error, with the column's name before its message.
Error in_column(std::string_view column, Error error);

}  // namespace kleene::engine::inline storage::arrow
