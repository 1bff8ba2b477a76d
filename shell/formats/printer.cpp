#include "shell/formats/printer.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cctype>

#include "kleene/error.h"

namespace kleene::shell {

void TextPrinter::print(const Result& batch) {
  TextRow texts(batch.columns().size());
  for (const Row row : batch) {
    for (std::size_t column = 0; column < texts.size(); ++column) {
      texts[column] = row.is_null(column) ? std::nullopt : std::optional(row.text(column));
    }
    print_row(texts);
  }
}

std::span<const Format> formats() {
  static constexpr std::array all{
      Format{"table", ".txt", print_table},
      Format{"unaligned", "", print_unaligned},
      Format{"csv", ".csv", print_csv},
      Format{"tsv", ".tsv", print_tsv},
      Format{"json", ".json", print_json},
      Format{"jsonl", ".jsonl", print_json_lines},
      Format{"markdown", ".md", print_markdown},
      Format{"spreadsheet", "", print_spreadsheet},
      Format{"tree", "", print_tree},
      Format{"dot", ".dot", print_dot},
  };
  return all;
}

const Format* format_named(std::string_view name) {
  const auto found = std::ranges::find(formats(), name, &Format::name);
  return found == formats().end() ? nullptr : &*found;
}

const Format* format_of_file(std::string_view path) {
  constexpr std::string_view gzip = ".gz";
  if (path.ends_with(gzip)) path.remove_suffix(gzip.size());
  const auto found = std::ranges::find_if(formats(), [&](const Format& format) {
    return !format.extension.empty() && path.ends_with(format.extension);
  });
  return found == formats().end() ? nullptr : &*found;
}

void refuse_unwritten_format(std::string_view path) {
  static constexpr std::pair<std::string_view, std::string_view> unwritten[] = {
      {".parquet", "Parquet"},
      {".pq", "Parquet"},
      {".arrow", "Arrow"},
      {".feather", "Arrow"},
      {".avro", "Avro"},
      {".orc", "ORC"},
      {".bz2", "bzip2"},
      {".xz", "xz"},
      {".zst", "zstd"},
      {".lz4", "LZ4"},
      {".zip", "a zip archive"},
      {".7z", "a 7z archive"},
      {".xlsx", "a workbook"},
      {".xlsm", "a workbook"},
      {".xls", "a workbook"},
      {".ods", "a workbook"},
      {".dump", "an archive of pg_dump -Fc"},
      {".pgdump", "an archive of pg_dump -Fc"}};
  std::string name(path);
  for (char& letter : name)
    letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  if (name.ends_with(".gz")) name.resize(name.rfind('.'));
  for (const auto& [extension, format] : unwritten) {
    if (!name.ends_with(extension)) continue;
    Error error("0A000",
                fmt::format("cannot write \"{}\": {} is not supported as output", path, format));
    error.hint = "Name the file .csv or .csv.gz, or say what to write in it with --format.";
    throw error;
  }
}

const Format& required_format(std::string_view name) {
  if (const Format* format = format_named(name)) return *format;
  Error error("22023", fmt::format("there is no format \"{}\"", name));
  error.hint = fmt::format("Choose from {}.", format_names());
  throw error;
}

std::string format_names() {
  std::string names;
  for (const Format& format : formats()) {
    if (!names.empty()) names += ", ";
    names += format.name;
  }
  return names;
}

std::string row_count(std::size_t rows) {
  return fmt::format("{} row{}", rows, rows == 1 ? "" : "s");
}

bool is_number(const Column& column) {
  return column.kind == Kind::integer || column.kind == Kind::real ||
         (column.type.starts_with("numeric") && !column.type.ends_with("[]"));
}

std::string joined_values(const Row& row, std::size_t first, std::size_t end) {
  std::string text;
  for (std::size_t column = first; column < end; ++column) {
    if (row.is_null(column)) continue;
    if (!text.empty()) text += ", ";
    row.append_text(column, text);
  }
  return text;
}

}  // namespace kleene::shell
