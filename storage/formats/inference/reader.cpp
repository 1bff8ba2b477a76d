#include "storage/formats/inference/reader.h"

#include <fmt/core.h>

#include "storage/formats/inference/dialect_guess.h"
#include "storage/formats/inference/lookalikes.h"
#include "storage/formats/inference/merged_keys.h"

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

FileTable read_by_format(Input& input, const ReadOptions& options, Context& context,
                         Workers& workers) {
  if (options.format == FileFormat::xlsx ||
      (options.format != FileFormat::json && is_workbook(input))) {
    return read_workbook(input, options, context);
  }
  if (options.sheet) {
    input.peek(1);  // Another binary format has a better error.
    throw Error(sqlstate::invalid_parameter_value,
                fmt::format("file \"{}\" is not a workbook, so option \"sheet\" does not apply",
                            input.name()));
  }
  const bool is_json = options.format ? options.format == FileFormat::json
                                      : !options.delimiter && looks_like_json(input);
  if (is_json) return read_json(input, options, context);
  if (is_networkx(input, options)) return read_networkx(input, options, context);
  return read_delimited(input, options, context, workers);
}

}  // namespace

FileTable read_data_file(Input& input, const ReadOptions& options, Context& context,
                         Workers& workers) {
  FileTable table = read_by_format(input, options, context, workers);
  std::erase(table.remarks, "");
  for (std::string& remark : table.remarks) {
    remark = fmt::format("in \"{}\", {}", input.name(), remark);
  }
  return table;
}

void remark_on_columns(FileTable& table, std::span<const TypeInference> inferences,
                       const ReadOptions& options, Context& context) {
  Lookalikes lookalikes(table, options, context);
  std::vector<std::size_t> numerics;
  for (std::size_t column = 0; column < inferences.size(); ++column) {
    const bool is_guessed = !inferences[column].is_declared();
    const TypeId type = table.fields[column].type.id;
    if (is_guessed && type == TypeId::numeric) numerics.push_back(column);
    // The option that converts a column says more than the value that made it text.
    if (is_guessed && type == TypeId::text && lookalikes.examine(column)) continue;
    table.remarks.push_back(inferences[column].remark());
  }
  for (std::string& remark : lookalikes.remarks()) table.remarks.push_back(std::move(remark));
  table.remarks.push_back(remark_on_merged_keys(table, numerics, context));
}

FileTable make_file_table(std::vector<Field> columns, Heap& heap) {
  std::vector<Type> types;
  types.reserve(columns.size());
  for (const Field& column : columns) types.push_back(column.type);
  return {std::move(columns), std::make_shared<Table>(heap, std::move(types))};
}

}  // namespace kleene::engine::inline storage
