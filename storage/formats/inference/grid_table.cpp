#include "storage/formats/inference/grid_table.h"

#include <fmt/core.h>

#include "values/datetime/text_clock.h"
#include "values/text_form.h"

namespace kleene::engine::inline storage {
namespace {

constexpr unsigned kind_bit(CellKind kind) { return 1U << static_cast<unsigned>(kind); }

class GridReader {
 public:
  GridReader(const CellGrid& grid, const GridShape& shape, const std::string& file,
             const ReadOptions& options, Context& context)
      : grid_(grid),
        shape_(shape),
        file_(file),
        options_(options),
        context_(context),
        inferences_(start_inferences(shape.names, options)),
        kinds_(shape.names.size()) {}

  FileTable read() {
    for (std::size_t row = shape_.first_row; row < grid_.size(); ++row) {
      for_each_value(row, [&](std::size_t column, CellKind kind, std::string_view text) {
        kinds_[column] |= kind_bit(kind);
        kind == CellKind::number ? inferences_[column].add_number(text)
                                 : inferences_[column].add(text);
      });
    }
    for (std::size_t column = 0; column < kinds_.size(); ++column) follow_kinds(column);
    settle_spellings(inferences_, false);
    std::vector<Field> fields;
    fields.reserve(inferences_.size());
    for (const TypeInference& inference : inferences_) {
      fields.push_back(readings_.emplace_back(inference.reading(file_)).field);
    }
    FileTable table = make_file_table(std::move(fields), context_.heap);
    std::vector<Word> words;
    for (std::size_t row = shape_.first_row; row < grid_.size(); ++row) {
      words.assign(readings_.size(), null_word);
      for_each_value(row, [&](std::size_t column, CellKind kind, std::string_view text) {
        words[column] = read_value(row, column, kind, text);
      });
      table.rows->append_row(words);
    }
    remark_on_columns(table, inferences_, options_, context_);
    return table;
  }

 private:
  void for_each_value(std::size_t row,
                      FunctionRef<void(std::size_t, CellKind, std::string_view)> visit) const {
    for (const CellGrid::Entry& cell : grid_.cells(row)) {
      context_.check_interrupt();
      const std::string_view text = grid_.text(cell);
      if (text != options_.null) visit(cell.column - shape_.first_column, cell.kind, text);
    }
  }

  // The kinds of a column's cells overrule what their texts look like.
  void follow_kinds(std::size_t column) {
    TypeInference& inference = inferences_[column];
    const unsigned kinds = kinds_[column];
    if (inference.is_declared() || kinds == 0) return;
    if (kinds == kind_bit(CellKind::text) && !inference.is_dates()) {
      inference = TypeInference(inference.name(), std::nullopt, options_);
    } else if ((kinds & ~(kind_bit(CellKind::time) | kind_bit(CellKind::duration))) == 0) {
      const Type type = kinds == kind_bit(CellKind::time) ? TypeId::time : TypeId::interval;
      inference = TypeInference(inference.name(), type, options_);
    }
  }

  Word read_value(std::size_t row, std::size_t column, CellKind kind, std::string_view text) const {
    const Reading& reading = readings_[column];
    try {
      const std::optional<Word> value =
          kind == CellKind::number ? std::nullopt : reading.read(context_.heap, text);
      return value ? *value : parse_value(context_.heap, reading.field.type, text);
    } catch (Error& error) {
      if (error.detail.empty()) error.detail = fmt::format("In column \"{}\".", reading.field.name);
      error.position = {file_, grid_.line(row), shape_.first_column + column + 1};
      throw;
    }
  }

  const CellGrid& grid_;
  const GridShape& shape_;
  const std::string& file_;
  const ReadOptions& options_;
  Context& context_;
  std::vector<TypeInference> inferences_;
  std::vector<unsigned> kinds_;  // By column, as bits.
  std::vector<Reading> readings_;
};

}  // namespace

FileTable table_of_grid(const CellGrid& grid, const GridShape& shape, const std::string& file,
                        const ReadOptions& options, Context& context) {
  const TextClock clock(context.transaction_time);
  return GridReader(grid, shape, file, options, context).read();
}

}  // namespace kleene::engine::inline storage
