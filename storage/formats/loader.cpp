#include "storage/formats/loader.h"

#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "storage/formats/decimal_digits.h"
#include "storage/formats/plain_text.h"
#include "storage/formats/scanner.h"
#include "values/datetime/text_clock.h"
#include "values/text_form.h"

namespace kleene::engine::inline storage {
namespace {

// The greatest value of an integer type; zero for other types.
Word greatest_integer(const Type& type) {
  switch (type.id) {
    case TypeId::int2:
      return std::numeric_limits<std::int16_t>::max();
    case TypeId::int4:
      return std::numeric_limits<std::int32_t>::max();
    case TypeId::int8:
      return std::numeric_limits<std::int64_t>::max();
    default:
      return 0;
  }
}

bool is_stored_as_written(const FileColumn& column) {
  const Type& type = column.field.type;
  return !column.parse && type.modifier < 0 &&
         (type.id == TypeId::text || type.id == TypeId::varchar);
}

// Whether a record can be just plain integers and texts, one per column, with a byte between them.
bool has_plain_records(const FileLayout& layout) {
  const Dialect& dialect = layout.dialect;
  const auto could_be_number = [](std::string_view text) {
    return !text.empty() && text.find_first_not_of("-0123456789") == std::string_view::npos;
  };
  for (std::size_t i = 0; i < layout.columns.size(); ++i) {
    const FileColumn& column = layout.columns[i];
    if (column.source != i) return false;
    if (greatest_integer(column.field.type) == 0 && !is_stored_as_written(column)) return false;
  }
  return !layout.columns.empty() && dialect.tag.empty() && dialect.delimiter.size() == 1 &&
         !could_be_number(dialect.delimiter) && !could_be_number(dialect.null.value_or("")) &&
         !could_be_number(dialect.comment) && !could_be_number({&dialect.quote, 1});
}

// What to call each field of a record in errors.
std::vector<std::string> field_names(const FileLayout& layout) {
  std::vector<std::string> names;
  for (const FileColumn& column : layout.columns) {
    while (names.size() <= column.source) names.push_back(std::to_string(names.size() + 1));
    names[column.source] = column.field.name;
  }
  return names;
}

// Turns one chunk into rows, a batch at a time.
class ChunkParser {
 public:
  ChunkParser(const Chunk& chunk, const FileLayout& layout, Heap& heap)
      : chunk_(chunk),
        layout_(layout),
        heap_(heap),
        scanner_(chunk, layout.dialect),
        names_(field_names(layout)),
        plain_records_(has_plain_records(layout)),
        plain_text_(layout.dialect),
        batch_rows_(std::clamp<std::size_t>(batch_cells / (names_.size() + 1), 1, batch_capacity)) {
    for (const FileColumn& column : layout.columns) {
      targets_.push_back({.column = &column,
                          .greatest = greatest_integer(column.field.type),
                          .is_text = is_stored_as_written(column)});
      if (!targets_.back().is_text) continue;
      targets_.back().texts.resize(batch_rows_);
      has_texts_ = true;
    }
    if (layout.is_notable) scanner_.on_skipped_line = [this](auto line) { note_skipped(line); };
  }

  PassedOver parse(RowBuffer& rows) {
    rows.clear();
    if (chunk_.is_first && layout_.header) scanner_.next();
    for (std::size_t filled = batch_rows_; filled == batch_rows_;) {
      const std::size_t first = rows.size();
      rows.resize(first + batch_rows_);
      for (std::size_t i = 0; i < targets_.size(); ++i) targets_[i].words = rows.column(i) + first;
      filled = parse_batch();
      rows.resize(first + filled);
    }
    passed_.exact.count = rows.size();
    for (const auto& [extra, longer] : passed_.longer) passed_.exact.count -= longer.count;
    return std::move(passed_);
  }

 private:
  static constexpr std::size_t batch_cells = 16 * batch_capacity;

  // Where a column's values of the current batch go.
  struct Target {
    const FileColumn* column = nullptr;
    Word* words = nullptr;
    Word greatest = 0;
    bool is_text = false;
    std::vector<std::string_view> texts;  // By row, until they are interned.
  };

  std::size_t parse_batch() {
    std::size_t row = 0;
    while (row < batch_rows_) {
      if (plain_records_)
        row = has_texts_ ? read_plain_records<true>(row) : read_plain_records<false>(row);
      if (row == batch_rows_ || !scanner_.next()) break;
      read_record(row++);
    }
    for (Target& target : targets_) intern_texts(target, row);
    return row;
  }

  // The fast path. It stops at the first record that is anything but plain, and returns its row.
  template <bool has_texts>
  std::size_t read_plain_records(std::size_t row) {
    const char delimiter = layout_.dialect.delimiter[0];
    const std::span<Target> targets = targets_;
    const char* record = scanner_.position();
    const char* const last = chunk_.text.data() + chunk_.text.size();
    for (const std::size_t end = batch_rows_; row < end && record != last; ++row) {
      const char* next = record;
      for (Target& target : targets) {
        Word value = 0;
        next = has_texts && target.is_text ? plain_text_.read(next, target.texts[row])
                                           : read_plain_integer(next, value);
        if (next == nullptr || std::abs(value) > target.greatest) return stop_at(record, row);
        target.words[row] = value;
        if (&target != &targets.back() && *next++ != delimiter) return stop_at(record, row);
      }
      if (*next == '\r') ++next;
      if (*next != '\n') break;
      record = next + 1;
    }
    return stop_at(record, row);
  }

  std::size_t stop_at(const char* record, std::size_t row) {
    scanner_.seek(record);
    return row;
  }

  void read_record(std::size_t row) {
    const std::span<const Cell> cells = scanner_.cells();
    if (!names_.empty() || !cells[0].text.empty()) {
      scanner_.require_fields(names_, layout_.allows_extra_fields);
    }
    if (layout_.dialect.forgiving && !names_.empty()) note_row_end(cells);
    for (Target& target : targets_) {
      const Cell& cell = cells[target.column->source];
      if (reads_as_null(*target.column, cell)) {
        target.words[row] = null_word;
        if (target.is_text) target.texts[row] = {};
      } else if (target.is_text) {
        target.words[row] = 0;
        target.texts[row] = cell.text;
      } else if (target.greatest == 0 || !read_integer(cell, target.greatest, target.words[row])) {
        target.words[row] = parse_cell(*target.column, cell);
      }
    }
  }

  // A plain record has no extra field and no empty one, so the fast path has nothing to note.
  void note_row_end(std::span<const Cell> cells) {
    const std::size_t width = names_.size();
    PassedOver::Rows* rows = &passed_.exact;
    if (cells.size() > width) {
      rows = &passed_.longer[cells.size() - width];
      if (rows->count++ == 0) rows->first = chunk_.position(cells[width].start);
    }
    rows->leave_last_column_empty |= cells[width - 1].text.empty();
  }

  void note_skipped(std::string_view line) {
    if (!passed_.line && layout_.is_notable(line)) passed_.line = chunk_.position(&line.front());
  }

  bool reads_as_null(const FileColumn& column, const Cell& cell) const {
    if (cell.is_null) return !column.force_not_null;
    const Dialect& dialect = layout_.dialect;
    return cell.is_quoted && column.force_null &&
           (cell.text == dialect.null || (dialect.forgiving && cell.text.empty()));
  }

  // Reads the cell's source, which unlike its text is sure to have padding after it.
  bool read_integer(const Cell& cell, Word greatest, Word& value) const {
    const char* const digits =
        cell.start + (cell.is_quoted && *cell.start == layout_.dialect.quote ? 1 : 0);
    return read_plain_integer(digits, value) == digits + cell.text.size() &&
           std::abs(value) <= greatest;
  }

  Word parse_cell(const FileColumn& column, const Cell& cell) const {
    try {
      if (column.parse) return column.parse(cell.text);
      return parse_value(heap_, column.field.type, cell.text);
    } catch (Error& error) {
      if (error.detail.empty()) error.detail = fmt::format("In column \"{}\".", column.field.name);
      error.position = chunk_.position(cell.start);
      throw;
    }
  }

  void intern_texts(Target& target, std::size_t rows) {
    if (!target.is_text) return;
    handles_.resize(rows);
    heap_.intern({target.texts.data(), rows}, handles_.data());
    for (std::size_t row = 0; row < rows; ++row) {
      if (target.words[row] != null_word) target.words[row] = handles_[row];
    }
  }

  const Chunk& chunk_;
  const FileLayout& layout_;
  Heap& heap_;
  RecordScanner scanner_;
  std::vector<std::string> names_;
  bool plain_records_;
  PlainText plain_text_;
  bool has_texts_ = false;
  std::size_t batch_rows_;
  std::vector<Target> targets_;
  std::vector<Word> handles_;
  PassedOver passed_;
};

}  // namespace

PassedOver load_rows(Input& input, const FileLayout& layout, Context& context, Workers& workers,
                     ReceiveRows receive) {
  std::vector<RowBuffer> wave;
  while (wave.size() < wave_size(workers)) {
    wave.emplace_back(context.heap.memory(), layout.columns.size());
  }
  PassedOver passed;
  std::vector<PassedOver> passed_in_wave(wave.size());
  const auto parse = [&](const Chunk& chunk, std::size_t place) {
    const TextClock clock(context.transaction_time);
    passed_in_wave[place] = ChunkParser(chunk, layout, context.heap).parse(wave[place]);
  };
  const auto hand_over = [&](std::size_t chunks) {
    for (std::size_t i = 0; i < chunks; ++i) passed.add(std::move(passed_in_wave[i]));
    receive({wave.data(), chunks});
  };
  for_each_chunk(input, layout.dialect, context, workers, parse, hand_over);
  return passed;
}

PassedOver load_rows(Input& input, const FileLayout& layout, Context& context, Workers& workers,
                     Table& table) {
  return load_rows(input, layout, context, workers,
                   [&](std::span<const RowBuffer> rows) { table.append(rows, workers); });
}

}  // namespace kleene::engine::inline storage
