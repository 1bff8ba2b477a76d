// What lies under a NULL is undefined, at every level of nesting. So each level lists the rows that
// have values, and passes only those down.
#include "storage/formats/arrow/decoder.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <vector>

#include "storage/formats/arrow/scalars.h"
#include "storage/formats/encoding.h"
#include "storage/relation/row_buffer.h"
#include "values/arrays/array.h"
#include "values/json/json.h"
#include "values/records/record.h"

namespace kleene::engine::inline storage::arrow {
namespace {

// Far above any real length, and low enough that sums and products of bytes cannot overflow.
constexpr std::int64_t most_array_rows = std::int64_t{1} << 48;
constexpr std::int64_t view_bytes = 16;
constexpr std::int32_t most_inline_view_bytes = 12;

bool has_nulls(const ArrowArray& array) {
  return array.null_count != 0 && array.buffers[0] != nullptr;
}

std::int64_t buffer_count(Layout layout) {
  switch (layout) {
    case Layout::fixed_list:
    case Layout::structure:
      return 1;
    case Layout::bytes:
    case Layout::byte_views:
      return 3;
    default:
      return 2;
  }
}

void check_buffers(const SourceType& source, const ArrowArray& array) {
  const std::int64_t wanted = buffer_count(source.layout);
  const bool has_views = source.layout == Layout::byte_views;
  if (array.buffers == nullptr ||
      (has_views ? array.n_buffers < wanted : array.n_buffers != wanted)) {
    throw malformed(fmt::format("an array has {} buffers, not {}", array.n_buffers, wanted));
  }
  const bool is_empty =
      array.length == 0 || (source.layout == Layout::fixed_bytes && source.width == 0);
  const bool lacks_values = wanted > 1 && array.buffers[1] == nullptr && !is_empty;
  const bool lacks_sizes = array.n_buffers > 3 && array.buffers[array.n_buffers - 1] == nullptr;
  if (lacks_values || lacks_sizes || (array.null_count > 0 && array.buffers[0] == nullptr)) {
    throw malformed("an array lacks a buffer");
  }
}

struct Range {
  std::int64_t begin = 0;
  std::int64_t end = 0;

  std::size_t size() const { return end - begin; }
};

// The bytes or the elements of the value at `place`.
Range range_at(const SourceType& source, const ArrowArray& array, std::int64_t place) {
  if (source.layout == Layout::fixed_bytes || source.layout == Layout::fixed_list) {
    return {place * source.width, (place + 1) * source.width};
  }
  const auto offset = [&](std::int64_t at) {
    return signed_at(array.buffers[1], source.width, at);
  };
  const Range range{offset(place), offset(place + 1)};
  const std::int64_t limit = source.layout == Layout::list ? array.children[0]->length
                                                           : offset(array.offset + array.length);
  if (range.begin < 0 || range.begin > range.end || range.end > limit) {
    throw malformed("an offset is out of order or out of range");
  }
  return range;
}

std::string_view bytes_in(const void* buffer, Range range) {
  if (range.size() == 0) return "";
  if (buffer == nullptr) throw malformed("an array lacks a buffer");
  return {static_cast<const char*>(buffer) + range.begin, range.size()};
}

// A view is a length, then either the bytes or a prefix, a buffer's number and an offset.
std::string_view viewed_bytes(const ArrowArray& array, std::int64_t place) {
  const char* view = static_cast<const char*>(array.buffers[1]) + place * view_bytes;
  const auto size = element_at<std::int32_t>(view, 0);
  if (size >= 0 && size <= most_inline_view_bytes) return bytes_in(view, {4, 4 + size});
  const std::int64_t buffer = element_at<std::int32_t>(view, 2);
  const std::int64_t begin = element_at<std::int32_t>(view, 3);
  const void* buffer_sizes = array.buffers[array.n_buffers - 1];
  if (size < 0 || begin < 0 || buffer < 0 || buffer >= array.n_buffers - 3 ||
      begin + size > element_at<std::int64_t>(buffer_sizes, buffer)) {
    throw malformed("a view is out of range");
  }
  return bytes_in(array.buffers[2 + buffer], {begin, begin + size});
}

std::string_view bytes_at(const SourceType& source, const ArrowArray& array, std::int64_t place) {
  if (source.layout == Layout::byte_views) return viewed_bytes(array, place);
  return bytes_in(array.buffers[array.n_buffers - 1], range_at(source, array, place));
}

Error ragged_lists() {
  return Error(sqlstate::array_subscript_error,
               "the lists inside a list must all have one length, and not be empty or NULL")
      .with_detail("A list of lists becomes an array of several dimensions.");
}

class ArrayDecoder {
 public:
  explicit ArrayDecoder(Heap& heap) : heap_(heap) {}

  // `rows` count from the array's offset. They are overwritten.
  void decode(const SourceType& source, const ArrowArray& array, std::span<std::int64_t> rows,
              Word* out) const {
    if (source.layout == Layout::null) return void(std::fill_n(out, rows.size(), null_word));
    for (std::int64_t& row : rows) row += array.offset;
    if (!has_nulls(array)) return decode_values(source, array, rows, out);
    const auto is_valid = [&](std::int64_t place) { return bit_at(array.buffers[0], place); };
    Buffer<std::int64_t> valid(heap_.memory(), rows.size());
    std::size_t count = std::ranges::copy_if(rows, valid.begin(), is_valid).out - valid.begin();
    decode_values(source, array, {valid.data(), count}, out);
    for (std::size_t i = rows.size(); i-- > 0;) {
      out[i] = is_valid(rows[i]) ? out[--count] : null_word;
    }
  }

 private:
  void decode_values(const SourceType& source, const ArrowArray& array, Places places,
                     Word* out) const {
    switch (source.layout) {
      case Layout::bytes:
      case Layout::byte_views:
      case Layout::fixed_bytes:
        return decode_strings(source, array, places, out);
      case Layout::list:
      case Layout::fixed_list:
        return decode_lists(source, array, places, out);
      case Layout::structure:
        return decode_structures(source, array, places, out);
      case Layout::dictionary:
        return decode_dictionary(source, array, places, out);
      default:
        return decode_scalars(heap_, source, array.buffers[1], places, out);
    }
  }

  void decode_strings(const SourceType& source, const ArrowArray& array, Places places,
                      Word* out) const {
    const TypeId type = source.type.id;
    Buffer<std::string_view> strings(heap_.memory(), places.size());
    for (std::size_t i = 0; i < places.size(); ++i) {
      strings[i] = bytes_at(source, array, places[i]);
      if (type == TypeId::text || type == TypeId::json) require_valid_text(strings[i]);
      if (type == TypeId::json) out[i] = make_json(heap_, type, strings[i]);
    }
    if (type == TypeId::json) return;
    for (std::size_t first = 0; first < places.size(); first += batch_capacity) {
      const std::size_t count = std::min(batch_capacity, places.size() - first);
      heap_.intern({strings.data() + first, count}, out + first);
    }
  }

  void decode_lists(const SourceType& source, const ArrowArray& array, Places places,
                    Word* out) const {
    Buffer<std::int64_t> rows(heap_.memory());
    for (const std::int64_t place : places) {
      const Range range = range_at(source, array, place);
      if (range.size() > most_array_rows) throw malformed("a list is too long");
      std::int64_t* added = rows.extend(range.size());
      std::iota(added, rows.end(), range.begin);
    }
    Buffer<Word> elements(heap_.memory(), rows.size());
    const SourceType& child = source.children[0];
    decode(child, *array.children[0], rows, elements.data());
    const Word* next = elements.data();
    for (const std::int64_t place : places) {
      const std::span list(next, range_at(source, array, place).size());
      *out++ = child.type.id == TypeId::array ? stacked(child.type, list)
                                              : make_array(heap_, child.type, list);
      next += list.size();
    }
  }

  // One array, with a dimension more than each of `parts`.
  Word stacked(const Type& type, std::span<const Word> parts) const {
    if (parts.empty()) return empty_array;
    std::vector<Dimension> dimensions;
    std::vector<Word> elements;
    for (const Word part : parts) {
      if (part == null_word || part == empty_array) throw ragged_lists();
      if (dimensions.empty()) dimensions = array_dimensions(heap_, part);
      if (dimensions != array_dimensions(heap_, part)) throw ragged_lists();
      std::ranges::copy(array_elements(heap_, part), std::back_inserter(elements));
    }
    dimensions.insert(dimensions.begin(), {static_cast<std::int32_t>(parts.size())});
    check_dimension_count(dimensions.size());
    return reshape_array(heap_, make_array(heap_, element_of(type), elements), dimensions);
  }

  void decode_structures(const SourceType& source, const ArrowArray& array, Places places,
                         Word* out) const {
    RowBuffer fields(heap_.memory(), source.children.size());
    fields.resize(places.size());
    Buffer<std::int64_t> rows(heap_.memory(), places.size());
    for (std::size_t f = 0; f < fields.width(); ++f) {
      std::ranges::copy(places, rows.begin());
      decode(source.children[f], *array.children[f], rows, fields.column(f));
    }
    const Shape shape = Shape::of(heap_, *source.type.fields);
    fields.for_each_batch([&](Batch batch) {
      make_records(heap_, shape, batch, out);
      out += batch.size;
    });
  }

  void decode_dictionary(const SourceType& source, const ArrowArray& array, Places places,
                         Word* out) const {
    const SourceType& index = source.children[0];
    Buffer<std::int64_t> rows(heap_.memory(), places.size());
    for (std::size_t i = 0; i < places.size(); ++i) {
      rows[i] = index.layout == Layout::signed_integer
                    ? signed_at(array.buffers[1], index.width, places[i])
                    : unsigned_at(array.buffers[1], index.width, places[i]);
      if (rows[i] < 0 || rows[i] >= array.dictionary->length) {
        throw malformed("an index is outside its dictionary");
      }
    }
    decode(source.children[1], *array.dictionary, rows, out);
  }

  Heap& heap_;
};

}  // namespace

void check_array(const SourceType& source, const ArrowArray* array, std::int64_t least_length) {
  if (array == nullptr) throw malformed("an array is missing");
  if (array->length < least_length || array->length > most_array_rows || array->offset < 0 ||
      array->offset > most_array_rows) {
    throw malformed("an array has a wrong length or offset");
  }
  if (source.layout == Layout::null) return;
  check_buffers(source, *array);
  if (source.layout == Layout::dictionary) {
    return check_array(source.children[1], array->dictionary, 0);
  }
  if (array->n_children != std::ssize(source.children) ||
      (array->n_children > 0 && array->children == nullptr)) {
    throw malformed("an array does not have its type's children");
  }
  const bool is_fixed = source.layout == Layout::fixed_list || source.layout == Layout::fixed_bytes;
  const std::int64_t per_row = is_fixed ? source.width : source.layout == Layout::list ? 0 : 1;
  std::int64_t child_length = 0;
  if (__builtin_mul_overflow(array->offset + array->length, per_row, &child_length)) {
    throw malformed("an array has a wrong length or offset");
  }
  for (std::size_t c = 0; c < source.children.size(); ++c) {
    check_array(source.children[c], array->children[c], child_length);
  }
}

void decode(Heap& heap, const SourceType& source, const ArrowArray& array, std::int64_t first,
            std::span<Word> out) {
  if (source.layout != Layout::null && array.n_buffers == 2 && !has_nulls(array) &&
      decode_number_run(source, array.buffers[1], array.offset + first, out)) {
    return;
  }
  std::vector<std::int64_t> rows(out.size());
  std::iota(rows.begin(), rows.end(), first);
  ArrayDecoder(heap).decode(source, array, rows, out.data());
}

bool is_null(const ArrowArray& array, std::int64_t row) {
  return has_nulls(array) && !bit_at(array.buffers[0], array.offset + row);
}

}  // namespace kleene::engine::inline storage::arrow
