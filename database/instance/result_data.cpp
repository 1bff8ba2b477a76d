#include "database/instance/result_data.h"

#include <span>
#include <utility>

#include "database/instance/conversion.h"
#include "values/text_form.h"

namespace kleene::engine::inline database {
namespace {

template <typename T, typename Convert>
void append_converted(std::vector<T>& out, std::span<const Word> words, Convert convert) {
  std::size_t next = out.size();
  out.resize(next + words.size());
  for (const Word word : words) out[next++] = convert(word);
}

}  // namespace

Heading::Heading(std::vector<Field> result_fields)
    : fields(std::move(result_fields)), columns(public_columns(fields)) {}

std::string_view ResultColumn::text(std::size_t row) const {
  const std::int64_t start = row == 0 ? 0 : integers[row - 1];
  return std::string_view(bytes).substr(start, integers[row] - start - 1);
}

ResultData::ResultData(std::shared_ptr<const Heading> result_heading)
    : heading(std::move(result_heading)), columns(heading->fields.size()) {}

void ResultData::append(const Heap& heap, Batch rows) {
  for (std::size_t c = 0; c < columns.size(); ++c) {
    ResultColumn& column = columns[c];
    const std::span words(rows.columns[c], rows.size);
    append_converted(column.nulls, words, [](Word word) { return word == null_word; });
    switch (heading->columns[c].kind) {
      case Kind::boolean:
      case Kind::integer:
        append_converted(column.integers, words,
                         [](Word word) { return word == null_word ? 0 : word; });
        break;
      case Kind::real:
        append_converted(column.reals, words,
                         [](Word word) { return word == null_word ? 0 : to_double(word); });
        break;
      case Kind::text:
        append_converted(column.integers, words, [&](Word word) {
          if (word != null_word) write_value(heap, heading->fields[c].type, word, column.bytes);
          column.bytes += '\0';
          heap.memory().require(column.bytes.size());
          return column.bytes.size();
        });
        break;
    }
  }
  size += rows.size;
}

void ResultData::append(Values row) {
  for (std::size_t c = 0; c < columns.size(); ++c) {
    columns[c].nulls.push_back(0);
    columns[c].integers.push_back(row[c].kind() == Kind::text
                                      ? std::ssize(columns[c].bytes.append(row[c].text()) += '\0')
                                      : row[c].integer());
  }
  ++size;
}

std::size_t ResultData::bytes_used() const {
  std::size_t bytes = size * columns.size() * (sizeof(Word) + 1);
  for (const ResultColumn& column : columns) bytes += column.bytes.size();
  return bytes;
}

Result to_result(const Heap& heap, std::vector<Field> fields, const Table& rows) {
  auto data = std::make_shared<ResultData>(std::make_shared<Heading>(std::move(fields)));
  rows.for_each_batch([&](Batch batch, const RowId*) { data->append(heap, batch); });
  return Result(std::move(data));
}

Result to_result(std::vector<Field> fields, const std::vector<std::vector<Value>>& rows) {
  auto data = std::make_shared<ResultData>(std::make_shared<Heading>(std::move(fields)));
  for (const std::vector<Value>& row : rows) data->append(row);
  return Result(std::move(data));
}

}  // namespace kleene::engine::inline database
