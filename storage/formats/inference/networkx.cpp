// Reads the edge lists that NetworkX writes. Each key of their dictionaries becomes a column.
//
//   1 2 {'weight': 3, 'colour': 'red'}

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "storage/formats/encoding.h"
#include "storage/formats/inference/grid_table.h"
#include "storage/formats/inference/numbers.h"
#include "storage/formats/inference/sample.h"
#include "storage/formats/inference/shape.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline storage {
namespace {

// The size of the Python value that `text` starts with: up to one of `stops` that is outside its
// quotes and brackets.
std::size_t python_value_size(std::string_view text, std::string_view stops) {
  int depth = 0;
  char quote = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char byte = text[i];
    if (quote != 0) {
      if (byte == '\\') ++i;
      if (byte == quote) quote = 0;
    } else if (depth == 0 && stops.find(byte) != std::string_view::npos) {
      return i;
    } else if (byte == '\'' || byte == '"') {
      quote = byte;
    } else if (byte == '(' || byte == '[' || byte == '{') {
      ++depth;
    } else if (byte == ')' || byte == ']' || byte == '}') {
      --depth;
    }
  }
  return text.size();
}

bool is_python_string(std::string_view value) {
  return value.size() > 1 && (value[0] == '\'' || value[0] == '"') && value.back() == value[0];
}

// An escape that stands for nothing that text can hold stays as it is written.
std::string python_string(std::string_view value) {
  constexpr std::string_view letters = "nrt\\'\"";
  constexpr std::string_view meanings = "\n\r\t\\'\"";
  std::string text;
  for (std::string_view rest = value.substr(1, value.size() - 2); !rest.empty();
       rest.remove_prefix(1)) {
    const char escaped = rest.size() > 1 && rest[0] == '\\' ? rest[1] : '\0';
    const std::size_t digits = escaped == 'x' ? 2 : escaped == 'u' ? 4 : escaped == 'U' ? 8 : 0;
    if (const std::size_t letter = letters.find(escaped); letter != std::string_view::npos) {
      text += meanings[letter];
      rest.remove_prefix(1);
    } else if (digits > 0 && rest.size() >= digits + 2 &&
               append_hex_character(rest.substr(2, digits), text)) {
      rest.remove_prefix(digits + 1);
    } else {
      text += rest[0];
    }
  }
  return text;
}

struct EdgeLine {
  std::string_view ends[2];
  std::vector<std::pair<std::string_view, std::string_view>> attributes;  // As they are written.
};

// Nothing unless it is two nodes and a dictionary, with a space or a comma after each node.
std::optional<EdgeLine> split_edge_line(std::string_view line, char separator) {
  EdgeLine edge;
  const std::string_view stops(&separator, 1);
  for (std::string_view& end : edge.ends) {
    // Nodes are written without quotes, so only a tuple can hold the separator.
    const std::size_t size =
        line.starts_with('(') ? python_value_size(line, stops) : line.find(separator);
    if (size == 0 || size >= line.size()) return std::nullopt;
    end = line.substr(0, size);
    line = trim_spaces(line.substr(size + 1));
  }
  if (!line.starts_with('{') || !line.ends_with('}')) return std::nullopt;
  for (line = trim_spaces(line.substr(1, line.size() - 2)); !line.empty();) {
    const std::size_t colon = python_value_size(line, ":");
    if (colon == line.size()) return std::nullopt;
    const std::string_view key = trim_spaces(line.substr(0, colon));
    line.remove_prefix(colon + 1);
    const std::size_t comma = python_value_size(line, ",");
    edge.attributes.emplace_back(key, trim_spaces(line.substr(0, comma)));
    line = trim_spaces(line.substr(std::min(comma + 1, line.size())));
  }
  return edge;
}

bool is_passed_over(std::string_view line) {
  return line.empty() || (line[0] == '#' && !line.ends_with('}'));
}

// The separator of such a list. One that splits no node and no dictionary, as in `1 2 {}`, makes it
// an ordinary delimited file.
std::optional<char> networkx_separator(Input& input) {
  const Head head(input);
  std::optional<char> separator;
  for (std::string_view rest = head.text; !rest.empty(); rest.remove_prefix(rest.find('\n') + 1)) {
    const std::string_view line = trim_spaces(rest.substr(0, rest.find('\n')));
    if (is_passed_over(line)) continue;
    if (!line.ends_with('}')) return std::nullopt;
    if (!separator) separator = split_edge_line(line, ',') ? ',' : ' ';
    const std::optional<EdgeLine> edge = split_edge_line(line, *separator);
    if (!edge || edge->ends[1].ends_with(';')) return std::nullopt;
    if (std::ranges::count(line, *separator) > 2) return separator;
  }
  return std::nullopt;
}

class NetworkxReader {
 public:
  NetworkxReader(Input& input, const ReadOptions& options, Context& context)
      : input_(input), options_(options), context_(context), grid_(context.heap.memory()) {}

  FileTable read() {
    const char separator = networkx_separator(input_).value_or(' ');
    for (std::string line; input_.read_line(line);) {
      context_.check_interrupt();
      ++line_;
      if (is_passed_over(trim_spaces(line))) continue;
      const std::optional<EdgeLine> edge = split_edge_line(trim_spaces(line), separator);
      if (!edge) {
        throw Error(sqlstate::bad_copy_file_format,
                    "expected two nodes and their attributes in braces")
            .at({input_.name(), line_, 1});
      }
      add(0, CellKind::word, edge->ends[0]);
      add(1, CellKind::word, edge->ends[1]);
      for (const auto& [key, value] : edge->attributes) add_attribute(column_of(key), value);
    }
    return table_of_grid(grid_, {.names = names()}, input_.name(), options_, context_);
  }

 private:
  void add(std::size_t column, CellKind kind, std::string_view text) {
    grid_.add(line_, static_cast<std::uint16_t>(column), kind, grid_.keep(text));
  }

  std::size_t column_of(std::string_view key) {
    if (const auto known = columns_.find(key); known != columns_.end()) return known->second;
    headings_.push_back(is_python_string(key) ? python_string(key) : std::string(key));
    check_column_count(headings_.size());
    return columns_.emplace(key, headings_.size() - 1).first->second;
  }

  void add_attribute(std::size_t column, std::string_view value) {
    // NumPy writes np.float64(1.5).
    if (value.starts_with("np.") && value.ends_with(')') && value.find('(') != value.npos) {
      value = value.substr(value.find('(') + 1);
      value.remove_suffix(1);
    }
    if (value == "None" || value == "null") return;
    if (is_python_string(value)) return add(column, CellKind::text, python_string(value));
    if (value == "nan") value = "NaN";
    std::string scratch;
    add(column, respell_number(value, '.', scratch) ? CellKind::number : CellKind::word, value);
  }

  // A table that exists takes the ends by position, and the attributes by name unless there is one.
  std::vector<std::string> names() const {
    std::vector<std::string> names = column_names(headings_);
    const std::vector<Field>& targets = options_.targets;
    const std::size_t by_position = names.size() == 3 && targets.size() == 3 ? 3 : 2;
    for (std::size_t i = 0; i < names.size(); ++i) {
      const Field* target = i < std::min(by_position, targets.size())
                                ? &targets[i]
                                : target_named(names[i], options_);
      if (target != nullptr) names[i] = target->name;
    }
    rename_columns(names, options_);
    return names;
  }

  Input& input_;
  const ReadOptions& options_;
  Context& context_;
  CellGrid grid_;
  std::size_t line_ = 0;
  std::vector<std::string> headings_{"", ""};
  std::map<std::string, std::size_t, std::less<>> columns_;
};

}  // namespace

bool is_networkx(Input& input, const ReadOptions& options) {
  const bool is_described = options.format == FileFormat::csv || options.delimiter ||
                            options.skip || options.comment || options.header == true;
  return !is_described && networkx_separator(input).has_value();
}

FileTable read_networkx(Input& input, const ReadOptions& options, Context& context) {
  return NetworkxReader(input, options, context).read();
}

}  // namespace kleene::engine::inline storage
