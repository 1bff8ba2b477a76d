// Reads a data file whose columns nobody has declared. A new format is a function like
// `read_delimited` and a case in `read_by_format`.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "storage/formats/inference/options.h"
#include "storage/formats/inference/type_inference.h"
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
FileTable read_workbook(Input& input, const ReadOptions& options, Context& context);
FileTable read_networkx(Input& input, const ReadOptions& options, Context& context);

// Whether it is a zip archive, as an .xlsx file is. `input` must be rewindable.
bool is_workbook(const Input& input);
// Whether it is an edge list with attributes that other readers would cut up: 1 2 {'weight': 3}.
bool is_networkx(Input& input, const ReadOptions& options);

// Adds the remarks on the types that the columns were given.
void remark_on_columns(FileTable& table, std::span<const TypeInference> inferences,
                       const ReadOptions& options, Context& context);

// With no rows yet.
FileTable make_file_table(std::vector<Field> columns, Heap& heap);

}  // namespace kleene::engine::inline storage
