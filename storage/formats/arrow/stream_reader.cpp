#include "storage/formats/arrow/stream_reader.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "storage/formats/arrow/decoder.h"
#include "storage/formats/encoding.h"

namespace kleene::engine::inline storage::arrow {
namespace {

// A part's words stay in a core's cache until they are stored.
constexpr std::size_t words_per_part = std::size_t{1} << 15;
constexpr std::size_t parts_per_thread = 4;

}  // namespace

struct StreamReader::Part {
  std::shared_ptr<const Owned<ArrowArray>> batch;
  std::int64_t first = 0;
  std::size_t size = 0;
};

StreamReader::StreamReader(Owned<ArrowArrayStream> stream) : stream_(std::move(stream)) {
  if (!stream_ || stream_->get_schema == nullptr || stream_->get_next == nullptr) {
    throw malformed("the stream has been released, or lacks a callback");
  }
  Owned<ArrowSchema> schema;
  check_status(stream_->get_schema(stream_.get(), schema.get()));
  if (!schema || schema->format == nullptr) throw malformed("the stream has no schema");
  if (std::string_view(schema->format) != "+s") {
    throw unsupported("an Arrow stream of single values, rather than of record batches,");
  }
  check_children(*schema.get());
  for (const ArrowSchema* column : std::span(schema->children, schema->n_children)) {
    const std::string name = column->name != nullptr ? column->name : "";
    require_valid_text(name);
    try {
      types_.push_back(source_type(column));
      refusals_.emplace_back();
    } catch (const Error& error) {
      if (error.code != sqlstate::feature_not_supported) throw in_column(name, error);
      types_.push_back({.type = named_type(TypeId::opaque, {.name = "unsupported_arrow_type"})});
      refusals_.emplace_back(in_column(name, error));
    }
    fields_.push_back({name, types_.back().type});
  }
}

std::vector<ReadColumn> StreamReader::all_columns() const {
  std::vector<ReadColumn> columns(fields_.size());
  for (std::size_t c = 0; c < columns.size(); ++c) columns[c].source = c;
  return columns;
}

void StreamReader::require_supported(std::size_t column) const {
  if (refusals_[column]) throw Error(*refusals_[column]);
}

void StreamReader::check_status(int status) {
  if (status == 0) return;
  const char* reason =
      stream_->get_last_error != nullptr ? stream_->get_last_error(stream_.get()) : nullptr;
  throw Error(sqlstate::io_error, fmt::format("could not read the Arrow stream: {}",
                                              reason != nullptr ? reason : std::strerror(status)));
}

// Null at the end.
std::shared_ptr<const Owned<ArrowArray>> StreamReader::next_batch(
    std::span<const ReadColumn> columns) {
  const auto batch = std::make_shared<Owned<ArrowArray>>();
  check_status(stream_->get_next(stream_.get(), batch->get()));
  if (!*batch) return nullptr;
  ArrowArray rows = **batch;
  if (rows.n_children != std::ssize(fields_) || (rows.n_children > 0 && rows.children == nullptr)) {
    throw malformed("a batch does not have the schema's columns");
  }
  rows.n_children = 0;  // Only those that are read need be sound.
  check_array({.layout = Layout::structure}, &rows, 0);
  for (std::int64_t row = 0; rows.null_count != 0 && row < rows.length; ++row) {
    if (is_null(rows, row)) throw malformed("a whole row is NULL");
  }
  for (const ReadColumn& column : columns) {
    try {
      check_array(types_[column.source], rows.children[column.source], rows.offset + rows.length);
    } catch (const Error& error) {
      throw in_column(fields_[column.source].name, error);
    }
  }
  return batch;
}

void StreamReader::decode_part(const Part& part, std::span<const ReadColumn> columns,
                               const Context& context, RowBuffer& rows) const {
  const ArrowArray& batch = **part.batch;
  rows.resize(part.size);
  for (std::size_t c = 0; c < columns.size(); ++c) {
    const std::size_t source = columns[c].source;
    for (std::size_t done = 0; done < part.size; done += batch_capacity) {
      context.check_interrupt();
      const std::span words(rows.column(c) + done, std::min(batch_capacity, part.size - done));
      try {
        decode(context.heap, types_[source], *batch.children[source],
               batch.offset + part.first + done, words);
        if (columns[c].convert) columns[c].convert(words);
      } catch (const Error& error) {
        throw in_column(fields_[source].name, error);
      }
    }
  }
}

void StreamReader::read(std::span<const ReadColumn> columns, const Work& work,
                        ReceiveRows receive) {
  for (const ReadColumn& column : columns) require_supported(column.source);
  const std::int64_t part_rows =
      std::max(batch_capacity, words_per_part / std::max<std::size_t>(columns.size(), 1));
  const std::size_t wave_parts = parts_per_thread * work.workers.size();
  std::vector<RowBuffer> buffers;
  std::vector<Part> wave;
  const auto flush = [&] {
    while (buffers.size() < wave.size()) {
      buffers.emplace_back(work.context.heap.memory(), columns.size());
    }
    work.workers.for_each(wave.size(), [&](std::size_t part, std::size_t /*worker*/) {
      decode_part(wave[part], columns, work.context, buffers[part]);
    });
    receive(std::span(buffers).first(wave.size()));
    wave.clear();
  };
  while (const auto batch = next_batch(columns)) {
    const std::int64_t length = (*batch)->length;
    for (std::int64_t first = 0; first < length; first += part_rows) {
      wave.push_back({batch, first, static_cast<std::size_t>(std::min(part_rows, length - first))});
      if (wave.size() == wave_parts) flush();
    }
    work.context.check_interrupt();
  }
  if (!wave.empty()) flush();
}

Error in_column(std::string_view column, Error error) {
  error.message = fmt::format("column \"{}\": {}", column, error.message);
  return error;
}

}  // namespace kleene::engine::inline storage::arrow
