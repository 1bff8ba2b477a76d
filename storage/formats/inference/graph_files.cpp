#include "storage/formats/inference/graph_files.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>

#include "storage/formats/inference/dialect_guess.h"
#include "storage/formats/inference/sample.h"
#include "storage/formats/inference/type_inference.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline storage {
namespace {

constexpr std::string_view one_way_remark =
    "so each edge is listed, and loaded, in one direction only";

// The lines of a file that are not empty, in words.
class Prologue {
 public:
  explicit Prologue(Input& input) : input_(input) { next(); }

  void next() {
    constexpr std::size_t most_words = 100;
    for (words_.clear(); words_.empty() && input_.read_line(text_);) {
      input_.context()->check_interrupt();
      ++line_;
      for (std::string_view rest = trim_spaces(text_);
           !rest.empty() && words_.size() < most_words;) {
        words_.push_back(ascii_lower(rest.substr(0, rest.find_first_of(" \t"))));
        rest = trim_spaces(rest.substr(words_.back().size()));
      }
    }
  }

  // Returns how many lines it passed.
  std::size_t pass_lines_of(std::string_view marks) {
    std::size_t lines = 0;
    for (; size() > 0 && marks.find(words_[0][0]) != std::string_view::npos; ++lines) next();
    return lines;
  }

  std::size_t size() const { return words_.size(); }
  // In lower case; empty past the last.
  std::string word(std::size_t place) const { return place < size() ? words_[place] : ""; }
  std::optional<std::size_t> count(std::size_t place) const {
    const std::string digits = word(place);
    std::size_t number = 0;
    const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), number);
    return error == std::errc() && *end == '\0' ? std::optional(number) : std::nullopt;
  }
  const std::string& text() const { return text_; }
  std::size_t line() const { return line_; }
  FilePosition position() const { return {input_.name(), line_, 1}; }

 private:
  Input& input_;
  std::string text_;
  std::vector<std::string> words_;
  std::size_t line_ = 0;
};

FileShape blank_separated(std::string comment, std::size_t width, ReadOptions& options) {
  options.comment = comment;
  options.decimal = options.decimal.value_or('.');
  return {.dialect = {.syntax = Syntax::blanks,
                      .delimiter = " ",
                      .null = options.null,
                      .comment = std::move(comment),
                      .forgiving = true},
          .names = names_under(std::vector<std::string>(std::max<std::size_t>(width, 2)), options)};
}

//   %%MatrixMarket matrix coordinate real general
//   3 3 1       The rows, columns and entries.
//   1 2 0.5
std::optional<FileShape> matrix_market_shape(Prologue& lines, bool has_banner,
                                             ReadOptions& options) {
  const std::string layout = has_banner ? lines.word(2) : "coordinate";
  const std::string field = has_banner ? lines.word(3) : "";
  const std::string symmetry = has_banner ? lines.word(4) : "";
  if (layout != "coordinate") {
    throw unsupported(fmt::format("Matrix Market's layout \"{}\"", layout))
        .at(lines.position())
        .with_hint("Save the matrix as a sparse one, in the layout \"coordinate\".");
  }
  lines.pass_lines_of("%");
  const std::optional<std::size_t> entries =
      lines.size() == 3 && lines.count(0) && lines.count(1) ? lines.count(2) : std::nullopt;
  if (!entries && !has_banner) return std::nullopt;
  const std::size_t lines_before_rows = entries ? lines.line() : 0;
  if (entries) lines.next();
  lines.pass_lines_of("%");
  FileShape shape =
      blank_separated("%", lines.size() == 0 && field != "pattern" ? 3 : lines.size(), options);
  shape.lines_before_rows = lines_before_rows;
  shape.announced_rows = entries;
  if (!symmetry.empty() && symmetry != "general") {
    shape.remarks = {fmt::format("the matrix is {}, {}", symmetry, one_way_remark)};
  }
  // They are written as C reads them, which allows 1. and 1E5.
  const bool has_reals = (field == "real" || field == "complex") && !options.all_text;
  for (std::size_t column = 2; has_reals && column < shape.names.size(); ++column) {
    if (std::ranges::count(options.types, shape.names[column], &Field::name) > 0) continue;
    options.types.push_back({shape.names[column], TypeId::numeric});
  }
  return shape;
}

//   c A comment.
//   p sp 3 1    The problem, and the numbers of nodes and edges.
//   a 1 2 5     An arc. An undirected edge has "e", or in the PACE challenges no letter.
std::optional<FileShape> dimacs_shape(Prologue& lines, ReadOptions& options) {
  lines.pass_lines_of("c");
  static constexpr auto problems =
      std::to_array<std::string_view>({"sp", "edge", "edges", "col", "max", "min", "asn", "mat",
                                       "aux", "tw", "tdp", "td", "ds", "cnf", "wcnf"});
  const std::size_t last = lines.size() - 1;
  const std::string problem = lines.word(1);
  if (lines.word(0) != "p" || lines.size() < 4 || !lines.count(last) ||
      std::ranges::count(problems, problem) == 0) {
    return std::nullopt;
  }
  if (problem.ends_with("cnf"))
    throw unsupported("a formula in DIMACS's CNF format").at(lines.position());
  const std::size_t lines_before_rows = lines.line();
  const std::optional<std::size_t> announced = lines.count(last);
  lines.next();
  lines.pass_lines_of("cn");
  const std::string first = lines.word(0);
  const std::string tag = first == "a" || first == "e" || first == "v" ? first : "";
  if (tag.empty() && lines.size() > 0 && !lines.count(0)) return std::nullopt;
  const std::size_t width = lines.size() - tag.size();
  FileShape shape = blank_separated("c", width == 0 && problem == "sp" ? 3 : width, options);
  shape.dialect.tag = tag;
  shape.dialect.skipped_tag = "n";
  shape.lines_before_rows = lines_before_rows;
  shape.announced_rows = announced;
  if (tag == "e") shape.remarks = {fmt::format("the graph is undirected, {}", one_way_remark)};
  return shape;
}

//   % sym unweighted
//   1 2
// Other edge lists have such comments too, but a header may also start with "% of votes".
std::optional<FileShape> konect_shape(Prologue& lines, std::string_view file,
                                      ReadOptions& options) {
  const std::string first_line = lines.text() + '\n';
  const std::string kind = lines.word(0) == "%" ? lines.word(1) : lines.word(0).substr(1);
  const bool is_konect = kind == "sym" || kind == "asym" || kind == "bip";
  const std::size_t comments = lines.pass_lines_of("%");
  const std::string edge = lines.text() + '\n';
  ReadOptions settled = options;
  settled.comment = "%";
  settled.header = false;
  if (lines.size() == 0)
    return is_konect ? std::optional(blank_separated("%", 2, options)) : std::nullopt;
  FileShape shape = guess_shape(edge, file, settled);
  if (!is_konect) {
    Dialect dialect = shape.dialect;
    dialect.comment.clear();
    const std::vector<SampleRow> rows = sample_rows(first_line + edge, dialect);
    if (options.comment || rows.size() != 2 ||
        !std::ranges::all_of(rows[1].fields, is_typed_text) ||
        (comments == 1 && rows[0].fields.size() == rows[1].fields.size())) {
      return std::nullopt;
    }
  } else if (!options.delimiter && lines.size() > 1) {
    shape = blank_separated("%", lines.size(), settled);
  }
  if (kind == "sym") shape.remarks = {fmt::format("the graph is undirected, {}", one_way_remark)};
  if (kind == "bip")
    shape.remarks = {"the graph is bipartite, so its two columns number different nodes"};
  options = std::move(settled);
  return shape;
}

}  // namespace

std::optional<FileShape> find_graph_shape(Input& input, ReadOptions& options) {
  if (options.skip || options.header == true || options.format == FileFormat::csv)
    return std::nullopt;
  const std::string_view start = trim_spaces(input.peek(256));
  const bool is_named_mtx = file_extension(input.name()) == ".mtx";
  const bool may_have_percents =
      (start.starts_with('%') || is_named_mtx) && options.comment.value_or("%") == "%";
  const bool may_be_dimacs = start.size() > 1 && (start[0] == 'c' || start[0] == 'p') &&
                             is_ascii_space(start[1]) && !options.comment;
  if (!may_have_percents && !may_be_dimacs) return std::nullopt;

  Prologue lines(input);
  const std::string first = lines.word(0);
  const bool has_banner = first == "%%matrixmarket" || first == "%matrixmarket";
  std::optional<FileShape> shape;
  if (may_be_dimacs) {
    shape = dimacs_shape(lines, options);
  } else if (has_banner || is_named_mtx) {
    shape = matrix_market_shape(lines, has_banner, options);
  } else {
    shape = konect_shape(lines, input.name(), options);
  }
  input.rewind();
  return shape;
}

}  // namespace kleene::engine::inline storage
