#include "shell/formats/printer.h"

#include <algorithm>
#include <array>

namespace kleene::shell {

std::span<const Format> formats() {
  static constexpr std::array all{
      Format{"table", ".txt", print_table},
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

std::string format_names() {
  std::string names;
  for (const Format& format : formats()) {
    if (!names.empty()) names += ", ";
    names += format.name;
  }
  return names;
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
