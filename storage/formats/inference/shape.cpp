#include "storage/formats/inference/shape.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <span>

#include "storage/formats/inference/dialect_guess.h"
#include "storage/formats/inference/sample.h"
#include "storage/formats/inference/type_inference.h"

namespace kleene::engine::inline storage {
namespace {

using Rows = std::span<const SampleRow>;

// Numbers, dates, booleans and codes such as 007: values, and hardly names.
bool looks_like_value(std::string_view text) {
  return is_typed_text(text) ||
         (!text.empty() && text.find_first_not_of("0123456789") == text.npos);
}

// Whether the first row has a name above a column that is mostly values.
bool has_evident_header(Rows rows) {
  for (std::size_t column = 0; column < rows[0].fields.size(); ++column) {
    const std::string& heading = rows[0].fields[column];
    if (heading.empty() || heading == "\\N" || looks_like_value(heading)) continue;
    int balance = 0;
    for (const SampleRow& row : rows.subspan(1)) {
      if (column >= row.fields.size() || row.fields[column].empty()) continue;
      if (row.fields[column] == heading) balance = -static_cast<int>(rows.size());
      balance += looks_like_value(row.fields[column]) ? 1 : -1;
    }
    if (balance > 0) return true;
  }
  return false;
}

bool has_value(const SampleRow& row) { return std::ranges::any_of(row.fields, looks_like_value); }

// Whether one of the first two fields comes again below, as an end of an edge does.
bool first_row_recurs(Rows rows) {
  const auto ends = [](const SampleRow& row) {
    return std::span(row.fields).first(std::min<std::size_t>(row.fields.size(), 2));
  };
  return std::ranges::any_of(rows.subspan(1), [&](const SampleRow& row) {
    return std::ranges::any_of(ends(row), [&](const std::string& field) {
      return !field.empty() && std::ranges::count(ends(rows[0]), field) > 0;
    });
  });
}

// Whether a field is one of the words that head the columns of most graphs and lists.
bool has_usual_heading(const SampleRow& row) {
  static constexpr std::array<std::string_view, 14> usual{
      "id",     "name", "type", "kind",   "from",  "to",  "source",
      "target", "src",  "dst",  "parent", "child", "key", "value"};
  return std::ranges::any_of(row.fields, [](const std::string& field) {
    return std::ranges::find(usual, column_name(field)) != usual.end();
  });
}

bool guess_header(Rows rows, const Dialect& dialect, const ReadOptions& options) {
  if (!options.targets.empty()) {
    if (!has_value(rows[0]) && has_evident_header(rows)) return true;
    const auto is_target = [&](const std::string& heading) {
      return target_named(heading, options);
    };
    return 2 * std::ranges::count_if(rows[0].fields, is_target) > std::ssize(rows[0].fields) - 1;
  }
  if (has_evident_header(rows)) return true;
  if (has_value(rows[0])) return has_usual_heading(rows[0]) && !first_row_recurs(rows);
  return has_usual_heading(rows[0]) ||
         (dialect.syntax != Syntax::blanks && !first_row_recurs(rows));
}

// The rows above the header: a title, or notes. They are sparser than the header that follows them,
// and hold one field each, or else a gap or the columns' types show where the table starts.
std::size_t title_rows(Rows rows) {
  constexpr std::size_t most_title_rows = 20;
  const std::size_t width = agreement_of(rows).width;
  if (rows[0].filled() >= width && rows.size() > 1 && !has_value(rows[0]) && has_value(rows[1])) {
    return 0;
  }
  std::size_t fullest = 0;
  for (std::size_t i = 1; i < std::min(rows.size(), most_title_rows + 1); ++i) {
    fullest = std::max(fullest, rows[i - 1].filled());
    const SampleRow& row = rows[i];
    if (row.filled() < fullest || row.fields.size() < width || has_value(row)) continue;
    const bool follows_gap = row.lines_before > rows[i - 1].lines_through;
    const bool is_evident = has_evident_header(rows.subspan(i));
    const bool is_titled = fullest == 1 && !rows[0].fields[0].empty() &&
                           !first_row_recurs(rows.subspan(i)) && !first_row_recurs(rows);
    if (row.filled() == fullest ? follows_gap && is_evident
                                : follows_gap || is_evident || is_titled) {
      return i;
    }
  }
  return 0;
}

// Without the columns that only a trailing separator makes.
std::size_t used_width(Rows rows, bool has_header) {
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

// What to tell the user of a guess about the first row that could well be wrong.
std::string header_remark(Rows rows, bool has_header, const Dialect& dialect,
                          const ReadOptions& options) {
  if (!options.targets.empty()) {
    if (!has_header || target_named(rows[0].fields[0], options) != nullptr) return "";
    return "the first line is taken for a header, and the columns go by position";
  }
  if (has_header != has_value(rows[0]) || dialect.syntax == Syntax::blanks) return "";
  return has_header ? "the first line is read as names; header => false makes it data"
                    : "the first line is read as data; header => true makes it names";
}

}  // namespace

FileShape guess_shape(std::string_view head, std::string_view file, const ReadOptions& options) {
  FileShape shape{guess_dialect(head, file, options)};
  const std::vector<SampleRow> sample = sample_rows(head, shape.dialect);
  std::vector<std::string> headings;
  if (!sample.empty()) {
    const std::size_t titles = options.skip || options.header == false ? 0 : title_rows(sample);
    const Rows rows = Rows(sample).subspan(titles);
    const bool has_header =
        options.header.value_or(titles > 0 || guess_header(rows, shape.dialect, options));
    if (has_header) headings = rows[0].fields;
    headings.resize(used_width(rows, has_header));
    shape.lines_before_rows = has_header ? rows[0].lines_through : 0;
    shape.quotes_everything = std::ranges::all_of(rows, &SampleRow::all_quoted);
    if (titles > 0) {
      shape.remark = fmt::format("the header is on line {}; the lines above are skipped",
                                 rows[0].lines_before + 1);
    } else if (!options.header) {
      shape.remark = header_remark(rows, has_header, shape.dialect, options);
    }
  }
  shape.names = options.targets.empty() ? column_names(headings) : target_names(headings, options);
  rename_columns(shape.names, options);
  return shape;
}

void rename_columns(std::vector<std::string>& names, const ReadOptions& options) {
  if (options.names.empty()) return;
  names.resize(std::max(names.size(), options.names.size()));
  std::ranges::copy(options.names, names.begin());
  names = column_names(names);
}

}  // namespace kleene::engine::inline storage
