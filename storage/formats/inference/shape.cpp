#include "storage/formats/inference/shape.h"

#include <algorithm>
#include <span>

#include "storage/formats/inference/dialect_guess.h"
#include "storage/formats/inference/header_guess.h"

namespace kleene::engine::inline storage {
namespace {

// Without the columns that only a trailing separator makes.
std::size_t used_width(std::span<const SampleRow> rows, bool has_header) {
  std::size_t width = rows[0].fields.size();
  const auto lacks_last = [&](const SampleRow& row) {
    return row.fields.size() < width || row.fields[width - 1].empty();
  };
  // With no header, one empty column at the end is a separator too many, but more are NULLs.
  const std::size_t least = has_header ? 1 : std::max<std::size_t>(width, 2) - 1;
  while (width > least && std::ranges::all_of(rows, lacks_last)) --width;
  return width;
}

// A header that names only columns of the table picks them; otherwise they go by position.
std::vector<std::string> target_names(const std::vector<std::string>& headings,
                                      const ReadOptions& options) {
  std::vector<std::string> names;
  for (const std::string& heading : column_names(headings)) {
    if (const Field* target = target_named(heading, options)) names.push_back(target->name);
  }
  if (!headings.empty() && names.size() == headings.size()) return names;
  names.clear();
  for (const Field& target : options.targets) names.push_back(target.name);
  return names;
}

}  // namespace

FileShape guess_shape(std::string_view head, std::string_view file, const ReadOptions& options) {
  FileShape shape{guess_dialect(head, file, options)};
  const std::vector<SampleRow> sample = sample_rows(head, shape.dialect);
  std::vector<std::string> headings;
  if (!sample.empty()) {
    const HeaderGuess header =
        guess_header(sample, shape.dialect.syntax == Syntax::blanks, options);
    const auto rows = std::span(sample).subspan(header.title_rows);
    if (header.has_header) headings = rows[0].fields;
    headings.resize(used_width(rows, header.has_header));
    shape.lines_before_rows = header.has_header ? rows[0].lines_through : 0;
    shape.quotes_everything = std::ranges::all_of(rows, &SampleRow::all_quoted);
    shape.remarks = {header.remark};
  }
  shape.names = names_under(headings, options);
  return shape;
}

std::vector<std::string> names_under(const std::vector<std::string>& headings,
                                     const ReadOptions& options) {
  std::vector<std::string> names =
      options.targets.empty() ? column_names(headings) : target_names(headings, options);
  rename_columns(names, options);
  return names;
}

void rename_columns(std::vector<std::string>& names, const ReadOptions& options) {
  if (options.names.empty()) return;
  names.resize(std::max(names.size(), options.names.size()));
  std::ranges::copy(options.names, names.begin());
  names = column_names(names);
}

}  // namespace kleene::engine::inline storage
