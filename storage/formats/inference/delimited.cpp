// Types are guessed from the start of the file, and the file is loaded on that guess. Only if some
// value does not fit is the whole file scanned for its types and loaded again. So the types hold
// for all of it, and the usual file is read once.

#include <fmt/core.h>

#include <algorithm>

#include "storage/formats/inference/graph_files.h"
#include "storage/formats/inference/reader.h"
#include "storage/formats/inference/sample.h"
#include "storage/formats/inference/shape.h"
#include "storage/formats/inference/type_inference.h"
#include "storage/formats/loader.h"
#include "storage/formats/scanner.h"
#include "values/text/ascii.h"
#include "values/text_form.h"

namespace kleene::engine::inline storage {
namespace {

// Thrown by a value that the inferred types do not cover.
struct Misfit {};

class DelimitedReader {
 public:
  DelimitedReader(Input& input, ReadOptions options, Context& context, Workers& workers)
      : input_(input), options_(std::move(options)), context_(context), workers_(workers) {}

  FileTable read() {
    input_.skip_lines(options_.skip.value_or(0));
    const std::optional<FileShape> graph = find_graph_shape(input_, options_);
    shape_ = graph ? *graph : guess_shape(Head(input_).text, input_.name(), options_);
    if (shape_.names.empty()) refuse_empty_file();
    input_.skip_lines(shape_.lines_before_rows);

    const Head head(input_);
    std::vector<TypeInference> inferences = start_inferences(shape_.names, options_);
    const std::size_t whole =
        head.is_whole ? head.text.size() : whole_records(head.text, shape_.dialect);
    inference({input_.name(), std::string_view(head.text).substr(0, whole), input_.line()},
              inferences);
    if (head.is_whole) return load(inferences, true);
    try {
      return load(inferences, false);
    } catch (const Misfit&) {
      return load(infer_from_whole_file(), true);
    }
  }

 private:
  [[noreturn]] void refuse_empty_file() {
    // A malformed first record leaves no sample either, and its own error says more.
    load_rows(input_, {shape_.dialect}, context_, workers_, [](std::span<const RowBuffer>) {});
    throw Error(sqlstate::bad_copy_file_format,
                fmt::format("file \"{}\" is empty, so it has no columns", input_.name()))
        .with_hint(guesses_comments()
                       ? "Lines that start with # are comments, unless the option comment is empty."
                       : "");
  }

  void return_to_first_row() {
    input_.rewind();
    input_.skip_lines(options_.skip.value_or(0) + shape_.lines_before_rows);
  }

  void inference(const Chunk& chunk, std::vector<TypeInference>& inferences) const {
    for (RecordScanner scanner(chunk, shape_.dialect); scanner.next();) {
      scanner.require_fields(shape_.names, false);
      for (std::size_t i = 0; i < inferences.size(); ++i) {
        const Cell& cell = scanner.cells()[i];
        const bool is_quoted_null = shape_.quotes_everything && cell.text == options_.null;
        if (!cell.is_null && !cell.text.empty() && !is_quoted_null) inferences[i].add(cell.text);
      }
    }
  }

  std::vector<TypeInference> infer_from_whole_file() {
    const std::vector<TypeInference> blank = start_inferences(shape_.names, options_);
    std::vector<TypeInference> total = blank;
    std::vector<std::vector<TypeInference>> wave(wave_size(workers_));
    const auto infer_from_chunk = [&](const Chunk& chunk, std::size_t place) {
      inference(chunk, wave[place] = blank);
    };
    const auto merge = [&](std::size_t chunks) {
      for (const std::vector<TypeInference>& later : std::span(wave).first(chunks)) {
        for (std::size_t i = 0; i < total.size(); ++i) total[i].add(later[i]);
      }
    };
    return_to_first_row();
    for_each_chunk(input_, shape_.dialect, context_, workers_, infer_from_chunk, merge);
    return_to_first_row();
    return total;
  }

  bool guesses_comments() const { return !options_.comment && !shape_.dialect.comment.empty(); }

  // Whether a skipped line could have held data. It is a line of nodes, or it passed for a comment
  // but has the fields of a row. "# From<tab>To" above numbers is plainly a comment all the same.
  bool could_be_data(std::string_view line, const Field& first) const {
    Dialect dialect = shape_.dialect;
    if (!line.starts_with(dialect.comment)) return true;
    if (!guesses_comments()) return false;
    const char after_marks = line[line.find_first_not_of(dialect.comment)];
    const bool can_hold_space = first.type.id == TypeId::text && dialect.syntax != Syntax::blanks;
    if (is_ascii_space(after_marks) && !can_hold_space) return false;
    dialect.comment.clear();
    const std::vector<SampleRow> rows = sample_rows(line, dialect);
    return !rows.empty() && rows[0].fields.size() >= shape_.names.size() &&
           rows[0].filled() <= shape_.names.size();
  }

  std::string skipped_line_remark(const FilePosition& line) const {
    if (!guesses_comments()) {
      return fmt::format("the lines about nodes are skipped, first line {}", line.line);
    }
    return fmt::format(
        "lines that start with {} are skipped as comments, though line {} could be a row; "
        "comment => '' keeps them",
        shape_.dialect.comment, line.line);
  }

  FileColumn column_of(const TypeInference& inference, bool is_complete) const {
    const Reading reading = inference.reading(input_.name());
    const bool is_text = reading.field.type.id == TypeId::text;
    FileColumn column{.field = reading.field, .force_null = !is_text || shape_.quotes_everything};
    if (!is_complete && !inference.is_declared() && !inference.has_values()) {
      column.parse = [](std::string_view) -> Word { throw Misfit(); };
    } else if (reading.spelling != Spelling::text) {
      column.parse = [reading, is_complete, &heap = context_.heap](std::string_view text) {
        if (const std::optional<Word> value = reading.read(heap, text)) return *value;
        if (!is_complete) throw Misfit();
        return parse_value(heap, reading.field.type, text);
      };
    }
    return column;
  }

  FileTable load(std::vector<TypeInference> inferences, bool is_complete) {
    settle_spellings(inferences, shape_.dialect.delimiter == ",");
    if (!is_complete && std::ranges::any_of(inferences, &TypeInference::is_ambiguous))
      throw Misfit();
    FileLayout layout{shape_.dialect};
    std::vector<Field> fields;
    for (const TypeInference& inference : inferences) {
      layout.columns.push_back(column_of(inference, is_complete));
      layout.columns.back().source = fields.size();
      fields.push_back(layout.columns.back().field);
    }
    FileTable table = make_file_table(std::move(fields), context_.heap);
    layout.is_notable = [&](std::string_view line) { return could_be_data(line, table.fields[0]); };
    const PassedOver passed = load_rows(input_, layout, context_, workers_, *table.rows);
    table.remarks = shape_.remarks;
    table.remarks.push_back(passed.check_row_ends());
    if (passed.line) table.remarks.push_back(skipped_line_remark(*passed.line));
    if (shape_.announced_rows && shape_.announced_rows != table.rows->size()) {
      table.remarks.push_back(fmt::format("there are {} rows, though the file announces {}",
                                          table.rows->size(), *shape_.announced_rows));
    }
    remark_on_columns(table, inferences, options_, context_);
    return table;
  }

  Input& input_;
  ReadOptions options_;
  Context& context_;
  Workers& workers_;
  FileShape shape_;
};

}  // namespace

FileTable read_delimited(Input& input, const ReadOptions& options, Context& context,
                         Workers& workers) {
  return DelimitedReader(input, options, context, workers).read();
}

}  // namespace kleene::engine::inline storage
