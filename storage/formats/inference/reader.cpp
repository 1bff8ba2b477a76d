#include "storage/formats/inference/reader.h"

#include <fmt/core.h>

#include "storage/formats/inference/dialect_guess.h"

namespace kleene::engine::inline storage {
namespace {

bool looks_like_json(Input& input) {
  const std::string extension = file_extension(input.name());
  if (extension == ".json" || extension == ".jsonl" || extension == ".ndjson") return true;
  if (extension == ".csv" || extension == ".tsv") return false;
  std::string start;
  for (const char byte : input.peek(1024)) {
    if (std::string_view(" \t\r\n").find(byte) == std::string_view::npos) start += byte;
  }
  return start.starts_with("{\"") || start.starts_with("[{");
}

}  // namespace

FileTable read_data_file(Input& input, const ReadOptions& options, Context& context,
                         Workers& workers) {
  const bool is_json = options.format ? options.format == FileFormat::json
                                      : !options.delimiter && looks_like_json(input);
  FileTable table = is_json ? read_json(input, options, context)
                            : read_delimited(input, options, context, workers);
  for (std::string& remark : table.remarks) {
    remark = fmt::format("in \"{}\", {}", input.name(), remark);
  }
  return table;
}

FileTable make_file_table(std::vector<Field> columns, Heap& heap) {
  std::vector<Type> types;
  types.reserve(columns.size());
  for (const Field& column : columns) types.push_back(column.type);
  return {std::move(columns), std::make_shared<Table>(heap, std::move(types))};
}

}  // namespace kleene::engine::inline storage
