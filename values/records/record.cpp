#include "values/records/record.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <limits>
#include <map>

#include "values/arrays/array.h"
#include "values/compare.h"
#include "values/error.h"

namespace kleene::engine::inline values {
namespace {

// A packed record is a set sign bit, its shape, and its fields, which share the rest equally.
// An interned one is its shape, its fields and, if it is nested, its extent.
constexpr Handle packed_shape_mask = 0x7FFF;
constexpr std::size_t most_packed_fields = 3;

constexpr std::size_t most_record_fields = 0xFFFF;
constexpr std::size_t most_record_depth = 100;
constexpr std::size_t most_nested_fields = std::size_t{1} << 22;

template <typename T>
T load_unaligned(const char* place) {
  T value;
  std::memcpy(&value, place, sizeof value);
  return value;
}

template <typename T>
void append_bytes(std::string& out, const T& value) {
  out.append(reinterpret_cast<const char*>(&value), sizeof value);
}

Word sign_extended(Word value, int bits) { return (value << (64 - bits)) >> (64 - bits); }

int packed_width(std::size_t fields) {
  constexpr int widths[] = {0, packed_field_bits, packed_field_bits / 2, packed_field_bits / 3};
  return widths[fields];
}

// Packs the rows that fit, and gives the others NULL.
void pack_records(const Shape& shape, Batch fields, Word* out) {
  const bool packs = shape.handle() < packed_shape_mask && shape.size() <= most_packed_fields &&
                     !shape.is_nested() && !shape.is_term();
  const Word tag = std::numeric_limits<Word>::min() | Word{shape.handle()} << packed_field_bits;
  std::fill_n(out, fields.size, packs ? tag : null_word);
  if (!packs) return;
  const int width = packed_width(shape.size());
  const Word mask = (Word{1} << width) - 1;
  for (std::size_t field = 0; field < shape.size(); ++field) {
    for (std::size_t row = 0; row < fields.size; ++row) {
      const Word value = fields.columns[field][row];
      const bool fits = out[row] != null_word && sign_extended(value, width) == value;
      out[row] = fits ? out[row] | (value & mask) << (field * width) : null_word;
    }
  }
}

void include_extent(Record::Extent part, Record::Extent& extent) {
  extent.depth = std::max(extent.depth, part.depth + 1);
  extent.fields += part.fields;
  if (extent.depth > most_record_depth) {
    throw Error(sqlstate::statement_too_complex,
                fmt::format("rows nest more than {} deep", most_record_depth));
  }
  if (extent.fields > most_nested_fields) {
    throw Error(sqlstate::program_limit_exceeded,
                fmt::format("row holds more than {} fields", most_nested_fields));
  }
}

void include_record(const Heap& heap, Word inner, Record::Extent& extent) {
  if (inner != null_word) include_extent(Record(heap, inner).extent(), extent);
}

using KnownExtents = std::map<const std::vector<Field>*, Record::Extent>;

Record::Extent extent_of_fields(const std::vector<Field>& fields, KnownExtents& known) {
  if (const auto found = known.find(&fields); found != known.end()) return found->second;
  Record::Extent extent{1, static_cast<std::uint32_t>(fields.size())};
  for (const Field& field : fields) {
    if (field.type.fields) include_extent(extent_of_fields(*field.type.fields, known), extent);
  }
  return known[&fields] = extent;
}

// Arrays are stored as their exact keys, so that records which print the same are interned once.
void append_nested_fields(Heap& heap, const Shape& shape, Batch fields, std::size_t row,
                          std::string& out) {
  Record::Extent extent{1, static_cast<std::uint32_t>(shape.size())};
  for (std::size_t field = 0; field < shape.size(); ++field) {
    const Type type = shape.type(field);
    Word value = fields.columns[field][row];
    if (type.id == TypeId::record) include_record(heap, value, extent);
    if (type.id == TypeId::array && value != null_word) {
      value = key_of(heap, exactly(type), value);
      if (type.element == TypeId::record) {
        for (const Word inner : array_elements(heap, value)) include_record(heap, inner, extent);
      }
    }
    append_bytes(out, value);
  }
  append_bytes(out, extent);
}

void append_record(Heap& heap, const Shape& shape, Batch fields, std::size_t row,
                   std::string& out) {
  append_bytes(out, shape.handle());
  if (shape.is_nested()) return append_nested_fields(heap, shape, fields, row, out);
  for (std::size_t field = 0; field < shape.size(); ++field) {
    append_bytes(out, fields.columns[field][row]);
  }
}

std::string default_field_name(std::size_t field) { return fmt::format("f{}", field + 1); }

Handle shape_handle_of(const Heap& heap, Word record) {
  if (is_packed_record(record)) return (record >> packed_field_bits) & packed_shape_mask;
  const char* const start = heap.records()[record].data();
  return load_unaligned<Handle>(start);
}

}  // namespace

Shape Shape::of(Heap& heap, std::span<const Field> fields, std::optional<std::string_view> label) {
  if (fields.size() > most_record_fields) {
    throw Error(sqlstate::too_many_columns,
                fmt::format("a record can have at most {} fields", most_record_fields));
  }
  std::string bytes{0, static_cast<char>(fields.size()), static_cast<char>(fields.size() >> 8)};
  std::string names = std::string(label.value_or("")) + '\0';
  std::size_t flags = own_key_flag | (label ? term_flag : 0);
  for (std::size_t i = 0; i < fields.size(); ++i) {
    const auto& [name, type] = fields[i];
    const TypeId id = type.id == TypeId::unknown ? TypeId::text : type.id;
    bytes += {static_cast<char>(id), static_cast<char>(type.element)};
    const bool is_named = !name.empty() && name != default_field_name(i);
    if (is_named) names += name;
    names += '\0';
    if (is_named || !equal_by_word(id)) flags &= ~own_key_flag;
    if (id == TypeId::array || id == TypeId::record) flags |= nested_flag;
  }
  bytes[0] = static_cast<char>(flags);
  return {heap, heap.shapes().intern(bytes + names)};
}

Type Shape::type(std::size_t field) const {
  Type type(static_cast<TypeId>(byte(header_bytes + 2 * field)));
  type.element = static_cast<TypeId>(byte(header_bytes + 2 * field + 1));
  return type;
}

std::string_view Shape::label() const {
  const std::string_view names = bytes_.substr(header_bytes + 2 * size());
  return names.substr(0, names.find('\0'));
}

std::vector<Field> Shape::fields() const {
  std::string_view names = bytes_.substr(header_bytes + 2 * size() + label().size() + 1);
  std::vector<Field> fields;
  for (std::size_t field = 0; field < size(); ++field) {
    const std::string_view name = names.substr(0, names.find('\0'));
    names.remove_prefix(name.size() + 1);
    fields.push_back({name.empty() ? default_field_name(field) : std::string(name), type(field)});
  }
  return fields;
}

Record::Record(const Heap& heap, Word record)
    : word_(record), shape_(heap, shape_handle_of(heap, record)) {
  if (!is_packed_record(record)) fields_ = heap.records()[record].data() + sizeof(Handle);
}

Word Record::operator[](std::size_t field) const {
  if (fields_ != nullptr) return load_unaligned<Word>(fields_ + field * sizeof(Word));
  const int width = packed_width(size());
  return sign_extended(word_ >> (field * width), width);
}

Record::Extent Record::extent() const {
  if (shape_.is_nested()) return load_unaligned<Extent>(fields_ + size() * sizeof(Word));
  return {1, static_cast<std::uint32_t>(size())};
}

void check_row_type(const std::vector<Field>& fields) {
  KnownExtents known;
  extent_of_fields(fields, known);
}

Word make_record(Heap& heap, const Shape& shape, std::span<const Word> fields) {
  std::vector<const Word*> columns;
  columns.reserve(fields.size());
  for (const Word& field : fields) columns.push_back(&field);
  Word record = null_word;
  make_records(heap, shape, {columns.data(), 1}, &record);
  return record;
}

void make_records(Heap& heap, const Shape& shape, Batch fields, Word* out) {
  pack_records(shape, fields, out);
  const std::size_t count = std::count(out, out + fields.size, null_word);
  if (count == 0) return;
  std::string bytes;
  for (std::size_t row = 0; row < fields.size; ++row) {
    if (out[row] == null_word) append_record(heap, shape, fields, row, bytes);
  }
  const std::size_t each = bytes.size() / count;
  std::vector<std::string_view> records(count);
  for (std::size_t i = 0; i < count; ++i) records[i] = {bytes.data() + i * each, each};
  std::vector<Word> handles(count);
  heap.records().intern(records, handles.data());
  for (std::size_t row = 0, next = 0; row < fields.size; ++row) {
    if (out[row] == null_word) out[row] = handles[next++];
  }
}

}  // namespace kleene::engine::inline values
