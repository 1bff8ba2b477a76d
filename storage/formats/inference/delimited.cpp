// Types are guessed from the start of the file, and the file is loaded on that guess. Only if some
// value does not fit is the whole file scanned for its types and loaded again. So the types hold
// for all of it, and the usual file is read once.

#include <fmt/core.h>

#include <algorithm>

#include "storage/formats/inference/reader.h"
#include "storage/formats/inference/shape.h"
#include "storage/formats/inference/type_inference.h"
#include "storage/formats/loader.h"
#include "storage/formats/scanner.h"
#include "values/text_form.h"

namespace kleene::engine::inline storage {
namespace {

// Thrown by a value that the inferred types do not cover.
struct Misfit {};

// The next whole lines of `input`: at least `size` bytes' worth, unless they are all of it.
struct Head {
  Head(Input& input, std::size_t size) {
    constexpr std::size_t most_bytes = std::size_t{64} << 20;
    for (; text.empty() && !is_whole && size <= most_bytes; size *= 4) {
      text = input.peek(size);
      is_whole = text.size() < size;
      if (is_whole && !text.ends_with('\n')) text += '\n';
      text.resize(text.rfind('\n') + 1);
    }
  }

  std::string text;
  bool is_whole = false;
};

class DelimitedReader {
 public:
  DelimitedReader(Input& input, const ReadOptions& options, Context& context, Workers& workers)
      : input_(input), options_(options), context_(context), workers_(workers) {}

  FileTable read() {
    input_.skip_lines(options_.skip.value_or(0));
    const Head start(input_, head_bytes);
    shape_ = guess_shape(start.text, input_.name(), options_);
    if (shape_.names.empty()) refuse_empty_file();
    input_.skip_lines(shape_.lines_before_rows);

    const Head head(input_, head_bytes);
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
  static constexpr std::size_t head_bytes = std::size_t{64} << 10;

  [[noreturn]] void refuse_empty_file() {
    // A malformed first record leaves no sample either, and its own error says more.
    load_rows(input_, {shape_.dialect}, context_, workers_, [](std::span<const RowBuffer>) {});
    throw Error(sqlstate::bad_copy_file_format,
                fmt::format("file \"{}\" is empty, so it has no columns", input_.name()));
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
        if (!cell.is_null && !cell.text.empty()) inferences[i].add(cell.text);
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

  // 1.234 and 1,234 can each be read in two ways. Another column may show which; if none does, a
  // point is a decimal point, and so it is in a file whose fields commas separate.
  void settle_marks(std::vector<TypeInference>& inferences) const {
    const auto proves = [&](char mark) {
      return std::ranges::count(inferences, mark, &TypeInference::proven_mark) > 0;
    };
    const bool has_points = proves('.');
    const bool has_commas = proves(',');
    for (TypeInference& column : inferences) {
      const bool has_point = column.example().find('.') != std::string::npos;
      if (has_points != has_commas) {
        column.prefer_mark(has_points ? '.' : ',');
      } else if (!has_commas && (has_point || shape_.dialect.delimiter == ",")) {
        column.prefer_mark('.');
      }
    }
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
    settle_marks(inferences);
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
    load_rows(input_, layout, context_, workers_, *table.rows);
    table.remarks = {shape_.remark};
    for (const TypeInference& inference : inferences) table.remarks.push_back(inference.remark());
    std::erase(table.remarks, "");
    return table;
  }

  Input& input_;
  const ReadOptions& options_;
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
