#include "storage/formats/arrow/exporter.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <memory>
#include <utility>

#include "storage/formats/arrow/decimal256.h"
#include "storage/formats/arrow/stream_reader.h"
#include "values/datetime/interval.h"
#include "values/numeric/numeric.h"

namespace kleene::engine::inline storage::arrow {
namespace {

// What one exported array holds on to. A reader may keep a child and release its parent.
struct ArrayParts {
  ArrayParts(SharedBatch source, std::size_t rows) : batch(std::move(source)), size(rows) {}

  // Some readers refuse a null pointer, even to no bytes.
  void share(const void* buffer) {
    alignas(64) static constexpr char nothing[64]{};
    buffers.push_back(buffer != nullptr ? buffer : nothing);
  }
  template <typename T>
  void own(std::vector<T> values) {
    const auto kept = std::make_shared<std::vector<T>>(std::move(values));
    converted.push_back(kept);
    share(kept->data());
  }

  SharedBatch batch;
  std::size_t size;
  std::size_t null_count = 0;
  std::vector<const void*> buffers{nullptr};  // The first is the validity.
  std::vector<std::shared_ptr<const void>> converted;
  std::vector<Owned<ArrowArray>> children;
  std::vector<ArrowArray*> child_pointers;
};

Owned<ArrowArray> make_exported(ArrayParts given) {
  auto parts = std::make_unique<ArrayParts>(std::move(given));
  for (Owned<ArrowArray>& child : parts->children) parts->child_pointers.push_back(child.get());
  ArrowArray array{.length = static_cast<std::int64_t>(parts->size),
                   .null_count = static_cast<std::int64_t>(parts->null_count),
                   .n_buffers = std::ssize(parts->buffers),
                   .n_children = std::ssize(parts->children),
                   .buffers = parts->buffers.data(),
                   .children = parts->child_pointers.data(),
                   .release = [](ArrowArray* self) {
                     delete static_cast<ArrayParts*>(self->private_data);
                     self->release = nullptr;
                   }};
  array.private_data = parts.release();
  return Owned(array);
}

void add_numeric_texts(const ColumnVector& column, ArrayParts& parts) {
  std::vector<std::int32_t> offsets{0};
  std::vector<char> bytes;
  for (const Word word : column.values_as<Word>()) {
    std::ranges::copy(numeric_text(column, word), std::back_inserter(bytes));
    offsets.push_back(static_cast<std::int32_t>(bytes.size()));
  }
  parts.own(std::move(offsets));
  parts.own(std::move(bytes));
}

void require_decimal(const TargetType& target, const ColumnVector& column, Word word) {
  const int scale = std::min(target.digits.scale, target.precision());
  const Digits digits = digits_of(column, word);
  if (!is_special_numeric(word) && digits.scale <= scale &&
      digits.whole <= target.precision() - scale) {
    return;
  }
  throw Error(sqlstate::numeric_value_out_of_range,
              fmt::format("{:.80} does not fit Arrow's decimal({}, {})", numeric_text(column, word),
                          target.precision(), scale))
      .with_hint("Cast it to a numeric with a precision and a scale, to float8 or to text.");
}

void add_decimals(const TargetType& target, const ColumnVector& column, ArrayParts& parts) {
  const int scale = target.digits.scale;
  const std::size_t width = target.precision() > max_fixed_digits ? 2 : 1;
  std::vector<Int128> decimals(column.size * width);
  Int128* out = decimals.data();
  for (const Word word : column.values_as<Word>()) {
    require_decimal(target, column, word);
    if (width == 1 && is_inline_numeric(word)) {
      *out = numeric_payload(word) * fixed_power_of_ten(scale - numeric_tag(word));
    } else {
      std::memcpy(out, scaled_digits(numeric_text(column, word), scale).data(),
                  width * sizeof *out);
    }
    out += width;
  }
  parts.own(std::move(decimals));
}

void add_intervals(const TargetType& target, const ColumnVector& column, ArrayParts& parts) {
  std::vector<std::int64_t> values;
  for (const Interval& interval : column.values_as<Interval>()) {
    const Int128 ticks = target.is_duration ? interval.length() : Int128{interval.micros} * 1000;
    if (ticks != static_cast<std::int64_t>(ticks) || (target.is_duration && interval.months != 0)) {
      std::string text;
      write_interval(interval, text);
      throw Error(sqlstate::interval_field_overflow,
                  fmt::format("{} does not fit Arrow's {}", text,
                              target.is_duration ? "duration" : "interval of nanoseconds"))
          .with_hint("Cast it to text, or apply justify_hours to it.");
    }
    if (!target.is_duration) {
      values.push_back(std::bit_cast<std::int64_t>(std::array{interval.months, interval.days}));
    }
    values.push_back(static_cast<std::int64_t>(ticks));
  }
  parts.own(std::move(values));
}

// The offsets of each level of lists, from the outermost, for arrays of several dimensions.
std::vector<std::vector<std::int32_t>> nested_offsets(const ColumnVector& column,
                                                      std::size_t dimensions) {
  std::vector<std::vector<std::int32_t>> levels(dimensions, {0});
  const std::int32_t* length = column.lengths.data();
  for (std::size_t row = 0; row < column.size; ++row) {
    if (column.offsets[row] == column.offsets[row + 1]) {
      levels[0].push_back(levels[0].back());
      continue;
    }
    std::size_t lists = 1;
    for (std::vector<std::int32_t>& offsets : levels) {
      for (std::size_t list = 0; list < lists; ++list) offsets.push_back(offsets.back() + *length);
      lists *= *length++;
    }
  }
  return levels;
}

Owned<ArrowArray> export_column(const TargetType& target, const ColumnVector& column,
                                const SharedBatch& batch);

void add_lists(const TargetType& target, const ColumnVector& column, ArrayParts& parts) {
  if (column.dimensions != 0 && column.dimensions != target.dimensions) {
    throw Error(sqlstate::array_subscript_error,
                "a mixture of arrays of different dimensions cannot be exported")
        .with_hint("Cast it to text.");
  }
  Owned<ArrowArray> inner = export_column(target.children[0], column.children[0], parts.batch);
  if (target.dimensions == 1) {
    parts.share(column.offsets.data());
  } else {
    auto levels = nested_offsets(column, target.dimensions);
    for (; levels.size() > 1; levels.pop_back()) {
      ArrayParts lists(parts.batch, levels.back().size() - 1);
      lists.own(std::move(levels.back()));
      lists.children.push_back(std::move(inner));
      inner = make_exported(std::move(lists));
    }
    parts.own(std::move(levels[0]));
  }
  parts.children.push_back(std::move(inner));
}

Owned<ArrowArray> export_column(const TargetType& target, const ColumnVector& column,
                                const SharedBatch& batch) {
  if (column.misfit) throw Error(*column.misfit);
  ArrayParts parts(batch, column.size);
  parts.null_count = column.null_count;
  parts.buffers[0] = column.validity.data();
  if (is_kept_as_string(column.type)) {
    parts.share(column.offsets.data());
    parts.share(column.values.data());
  } else if (column.type.id == TypeId::numeric) {
    target.is_text ? add_numeric_texts(column, parts) : add_decimals(target, column, parts);
  } else if (column.type.id == TypeId::interval) {
    add_intervals(target, column, parts);
  } else if (column.type.id == TypeId::array) {
    add_lists(target, column, parts);
  } else if (column.type.id == TypeId::record) {
    for (std::size_t f = 0; f < column.children.size(); ++f) {
      parts.children.push_back(export_column(target.children[f], column.children[f], batch));
    }
  } else {
    parts.share(column.values.data());
  }
  return make_exported(std::move(parts));
}

}  // namespace

Exporter::Exporter(std::vector<Field> fields, ExportStyle style, std::span<const SharedBatch> known)
    : row_({"", record_of(std::move(fields))}, style) {
  for (const SharedBatch& batch : known) {
    for (std::size_t c = 0; c < batch->columns.size(); ++c)
      row_.children[c].admit(batch->columns[c]);
  }
}

Owned<ArrowArray> Exporter::array(const SharedBatch& batch) const {
  ArrayParts parts(batch, batch->size);
  for (std::size_t c = 0; c < batch->columns.size(); ++c) {
    try {
      parts.children.push_back(export_column(row_.children[c], batch->columns[c], batch));
    } catch (const Error& error) {
      throw in_column(row_.children[c].field.name, error);
    }
  }
  return make_exported(std::move(parts));
}

}  // namespace kleene::engine::inline storage::arrow
