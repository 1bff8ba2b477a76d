#include "database/instance/result_batches.h"

#include <algorithm>

#include "values/text_form.h"

namespace kleene::engine::inline database {
namespace {

void read_words(Heap& heap, const ResultColumn& column, Kind kind, const Type& type,
                std::size_t first, std::span<Word> out) {
  for (std::size_t row = first; Word & word : out) {
    if (column.nulls[row] != 0) {
      word = null_word;
    } else if (kind == Kind::text) {
      word = parse_value(heap, type, column.text(row));
    } else {
      word = kind == Kind::real ? from_double(column.reals[row]) : column.integers[row];
    }
    ++row;
  }
}

}  // namespace

std::vector<Field> exported_fields(std::vector<Field> fields) {
  for (Field& field : fields) {
    TypeId& held = field.type.id == TypeId::array ? field.type.element : field.type.id;
    if (held == TypeId::record || held == TypeId::term || held == TypeId::enumeration) {
      held = TypeId::text;
    }
  }
  return fields;
}

std::vector<arrow::SharedBatch> to_batches(const ResultData& rows, std::size_t batch_bytes) {
  constexpr std::size_t rows_per_heap = 64 * batch_capacity;
  std::vector<arrow::SharedBatch> batches;
  if (rows.heading == nullptr) return batches;
  const std::vector<Field> fields = exported_fields(rows.heading->fields);
  const auto keep = [&](arrow::SharedBatch batch) { batches.push_back(std::move(batch)); };
  arrow::BatchBuilder builder(fields, batch_bytes);
  Memory memory;
  Workers this_thread(1);
  RowBuffer words(memory, fields.size());
  for (std::size_t first = 0; first < rows.size; first += rows_per_heap) {
    Heap heap(memory);
    words.resize(std::min(rows_per_heap, rows.size - first));
    for (std::size_t c = 0; c < fields.size(); ++c) {
      read_words(heap, rows.columns[c], rows.heading->columns[c].kind, fields[c].type, first,
                 {words.column(c), words.size()});
    }
    const Batch all = words.rows();
    builder.append(heap, {&all, 1}, this_thread, keep);
  }
  builder.finish(keep);
  return batches;
}

}  // namespace kleene::engine::inline database
