// Reads a data file whose columns nobody has declared. A new format is a function like
// `read_delimited` and a case in `read_data_file`.
#pragma once

#include <string>
#include <vector>

#include "storage/formats/inference/options.h"
#include "storage/formats/input.h"
#include "storage/relation/table.h"

namespace kleene::engine::inline storage {

struct FileTable {
  std::vector<Field> fields;
  std::shared_ptr<Table> rows;
  std::vector<std::string> remarks;  // Guesses that the user should hear of.
};

// `input` must be rewindable. The types hold for the whole file.
FileTable read_data_file(Input& input, const ReadOptions& options, Context& context,
                         Workers& workers);

FileTable read_delimited(Input& input, const ReadOptions& options, Context& context,
                         Workers& workers);
FileTable read_json(Input& input, const ReadOptions& options, Context& context);

// With no rows yet.
FileTable make_file_table(std::vector<Field> columns, Heap& heap);

}  // namespace kleene::engine::inline storage
