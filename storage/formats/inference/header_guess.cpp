#include "storage/formats/inference/header_guess.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "storage/formats/inference/lookalikes.h"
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

bool starts_with_header(Rows rows, bool is_edge_list, const ReadOptions& options) {
  if (!options.targets.empty()) {
    if (!has_value(rows[0]) && has_evident_header(rows)) return true;
    const auto is_target = [&](const std::string& heading) {
      return target_named(heading, options);
    };
    return 2 * std::ranges::count_if(rows[0].fields, is_target) > std::ssize(rows[0].fields) - 1;
  }
  if (has_evident_header(rows)) return true;
  if (has_value(rows[0])) return has_usual_heading(rows[0]) && !first_row_recurs(rows);
  return has_usual_heading(rows[0]) || (!is_edge_list && !first_row_recurs(rows));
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

// Whether `holds` is true of most values below the first row.
bool holds_below(Rows rows, std::size_t column, const auto& holds) {
  int balance = 0;
  for (const SampleRow& row : rows.subspan(1)) {
    if (column >= row.fields.size() || row.fields[column].empty()) continue;
    balance += holds(row.fields[column]) ? 1 : -1;
  }
  return balance > 0;
}

// Values that load as text count too.
bool is_unlike_name(std::string_view text) {
  return looks_like_value(text) || look_of(text) != Look::text || is_word_for_null(text);
}

bool is_surely_header(Rows rows) {
  const std::vector<std::string>& first = rows[0].fields;
  if (std::ranges::any_of(first, is_unlike_name)) return false;
  for (std::size_t column = 0; column < first.size(); ++column) {
    if (!first[column].empty() && holds_below(rows, column, is_unlike_name)) return true;
  }
  const bool has_key_name = std::ranges::any_of(first, [](const std::string& field) {
    const std::string name = column_name(field);
    const std::string last_word = name.substr(name.find_last_of(" _") + 1);
    return last_word == "id" || last_word == "name";
  });
  return (has_key_name || has_usual_heading(rows[0])) && !first_row_recurs(rows);
}

bool looks_like_year(std::string_view text) {
  return text.size() == 4 && (text.starts_with("19") || text.starts_with("20")) &&
         looks_like_value(text);
}

// Years, dates or sizes head the columns of a cross table. They are unlike what is below them, or
// they ascend after a label that is no end of an edge.
bool could_head_cross_table(Rows rows) {
  const std::vector<std::string>& first = rows[0].fields;
  for (std::size_t column = 0; column < first.size(); ++column) {
    const std::string& heading = first[column];
    const auto is_unlike = [&](std::string_view text) {
      if (looks_like_year(heading)) return !looks_like_year(text);
      return look_of(text) != look_of(heading) && !is_word_for_null(text);
    };
    if (is_typed_text(heading) && holds_below(rows, column, is_unlike)) return true;
  }
  const auto values =
      std::span(first).first(first.size() - (first.back().empty() ? 1 : 0)).subspan(1);
  const auto descends = [](const std::string& left, const std::string& right) {
    return left.size() != right.size() ? left.size() > right.size() : left >= right;
  };
  return !looks_like_value(first[0]) && values.size() > 1 &&
         std::ranges::all_of(values, looks_like_value) &&
         std::ranges::adjacent_find(values, descends) == values.end();
}

std::string header_remark(Rows rows, bool has_header, bool is_edge_list,
                          const ReadOptions& options) {
  if (has_header && !options.targets.empty()) {
    if (target_named(rows[0].fields[0], options) != nullptr) return "";
    return "the first line is taken for a header, and the columns go by position";
  }
  if (has_header) {
    return is_surely_header(rows)
               ? ""
               : "the first line is read as names; header => false makes it data";
  }
  const bool expects_none = is_edge_list || !options.targets.empty();
  const bool could_be_header =
      has_value(rows[0]) ? could_head_cross_table(rows) : !(expects_none && first_row_recurs(rows));
  return could_be_header ? "the first line is read as data; header => true makes it names" : "";
}

}  // namespace

HeaderGuess guess_header(Rows sample, bool is_edge_list, const ReadOptions& options) {
  const std::size_t titles = options.skip || options.header == false ? 0 : title_rows(sample);
  if (titles > 0) {
    return {titles, true,
            fmt::format("the header is on line {}; the lines above are skipped",
                        sample[titles].lines_before + 1)};
  }
  if (options.header) return {.has_header = *options.header};
  const bool has_header = starts_with_header(sample, is_edge_list, options);
  return {0, has_header, header_remark(sample, has_header, is_edge_list, options)};
}

}  // namespace kleene::engine::inline storage
