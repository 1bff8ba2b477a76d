// A parcel is its rows, value by value, and then their number in eight bytes. A value in the heap
// begins with a number that is 0 for NULL.
#include "storage/persistence/parcel.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>

#include "values/arrays/array.h"
#include "values/numeric/numeric_word.h"
#include "values/records/term.h"

namespace kleene::engine::inline storage {
namespace {

constexpr int most_parcel_depth = 2000;
constexpr std::size_t heap_entry_bytes = 16;

// What follows the 0 for NULL.
enum ParcelTag : std::uint8_t { in_word = 1, in_heap = 2 };

bool is_float_type(TypeId type) { return type == TypeId::float4 || type == TypeId::float8; }

bool is_byte_string(TypeId type) {
  return uses_heap(type) && type != TypeId::numeric && type != TypeId::array &&
         type != TypeId::record && type != TypeId::term;
}

Word word_at(std::string_view bytes) {
  Word word = 0;
  std::memcpy(&word, bytes.data(), sizeof word);
  return word;
}

class ParcelReader {
 public:
  ParcelReader(Heap& heap, std::string_view bytes) : heap_(heap), in_(bytes) {}

  std::optional<std::string_view> read_bytes() {
    const std::uint64_t length = in_.number();
    return length == 0 ? std::nullopt : std::optional(in_.bytes(length - 1));
  }

  Word read(TypeId type, TypeId element) {
    if (is_float_type(type)) return word_at(in_.bytes(sizeof(Word)));
    if (!uses_heap(type)) return in_.signed_number();
    if (is_byte_string(type)) {
      const std::optional<std::string_view> bytes = read_bytes();
      return bytes ? heap_.intern(*bytes) : null_word;
    }
    const std::uint64_t tag = in_.number();
    if (tag != in_heap) return tag == in_word ? in_.signed_number() : null_word;
    if (type == TypeId::array) return read_array(element);
    if (type != TypeId::numeric) return read_record();
    return numeric_word(heap_.intern(read_bytes().value_or("")), numeric_handle_tag);
  }

 private:
  Word read_array(TypeId element) {
    std::vector<Dimension> dimensions(in_.number_up_to(most_dimensions));
    std::size_t size = dimensions.empty() ? 0 : 1;
    for (Dimension& dimension : dimensions) {
      dimension.length = static_cast<std::int32_t>(in_.count());
      dimension.lower = static_cast<std::int32_t>(in_.signed_number());
      size *= dimension.length;
    }
    std::vector<Word> elements(size);
    for (Word& word : elements) word = read(element, TypeId::unknown);
    const Word flat = make_array(heap_, element, elements);
    const bool is_flat = dimensions.empty() || (dimensions.size() == 1 && dimensions[0].lower == 1);
    return is_flat ? flat : reshape_array(heap_, flat, dimensions);
  }

  Word read_record() {
    const std::size_t place = in_.number_up_to(shapes_.size());
    if (place == shapes_.size()) shapes_.push_back(heap_.shapes().intern(in_.string()));
    const Shape shape(heap_, shapes_[place]);
    std::vector<Word> fields(shape.size());
    for (std::size_t i = 0; i < fields.size(); ++i) {
      const Type type = shape.type(i);
      fields[i] = read(type.id, type.element);
    }
    return make_record(heap_, shape, fields);
  }

  Heap& heap_;
  WireReader in_;
  std::vector<Handle> shapes_;
};

// The texts of one column, which are interned together.
struct WaitingTexts {
  std::vector<std::string_view> texts;
  std::vector<std::size_t> rows;

  void intern(Heap& heap, Word* column) const {
    std::vector<Word> handles(texts.size());
    heap.intern(texts, handles.data());
    for (std::size_t i = 0; i < rows.size(); ++i) column[rows[i]] = handles[i];
  }
};

}  // namespace

void ParcelWriter::add(const Heap& heap, std::span<const Type> types, Batch rows, std::size_t row) {
  for (std::size_t c = 0; c < types.size(); ++c) {
    write(heap, types[c].id, types[c].element, rows.columns[c][row], 0);
  }
  if (types.empty()) ++weight_;
  ++rows_;
}

std::string ParcelWriter::take() {
  const auto rows = static_cast<Word>(rows_);
  std::memcpy(out_.extend(sizeof rows), &rows, sizeof rows);
  return std::exchange(*this, {}).out_.take();
}

void ParcelWriter::write(const Heap& heap, TypeId type, TypeId element, Word value, int depth) {
  weight_ += sizeof value;
  if (is_float_type(type)) {
    std::memcpy(out_.extend(sizeof value), &value, sizeof value);
  } else if (!uses_heap(type)) {
    out_.signed_number(value);
  } else if (value == null_word) {
    out_.number(0);
  } else if (is_byte_string(type)) {
    write_bytes(heap.bytes(value));
  } else if (type == TypeId::numeric ? !is_numeric_handle(value)
                                     : type == TypeId::term && value == nil_term) {
    out_.number(in_word);
    out_.signed_number(value);
  } else {
    out_.number(in_heap);
    if (type == TypeId::numeric) return write_bytes(heap.bytes(numeric_payload(value)));
    weight_ += heap_entry_bytes;
    type == TypeId::array ? write_array(heap, element, value, depth)
                          : write_record(heap, value, depth);
  }
}

void ParcelWriter::write_bytes(std::string_view bytes) {
  out_.number(bytes.size() + 1);
  std::ranges::copy(bytes, out_.extend(bytes.size()));
  weight_ += bytes.size() + heap_entry_bytes;
}

void ParcelWriter::write_array(const Heap& heap, TypeId element, Word array, int depth) {
  const std::vector<Dimension> dimensions = array_dimensions(heap, array);
  out_.number(dimensions.size());
  for (const Dimension& dimension : dimensions) {
    out_.number(dimension.length);
    out_.signed_number(dimension.lower);
  }
  for (const Word one : array_elements(heap, array))
    write(heap, element, TypeId::unknown, one, depth);
}

void ParcelWriter::write_record(const Heap& heap, Word word, int depth) {
  if (depth == most_parcel_depth) {
    throw unsupported(fmt::format("moving a record that nests over {} deep between tasks", depth));
  }
  // A term's parts may be shared, and are written once for each use.
  heap.memory().require(out_.size());
  const Record record(heap, word);
  const Shape& shape = record.shape();
  const auto known = std::ranges::find(shapes_, shape.handle());
  out_.number(known - shapes_.begin());
  if (known == shapes_.end()) {
    shapes_.push_back(shape.handle());
    out_.string(heap.shapes()[shape.handle()]);
  }
  for (std::size_t i = 0; i < record.size(); ++i) {
    const Type type = shape.type(i);
    write(heap, type.id, type.element, record[i], depth + 1);
  }
}

void read_parcel(Heap& heap, std::span<const Type> types, std::string_view parcel, RowBuffer& out) {
  if (parcel.size() < sizeof(Word)) throw damaged("a parcel of rows ends too soon");
  out.resize(word_at(parcel.substr(parcel.size() - sizeof(Word))));
  ParcelReader reader(heap, parcel);
  std::vector<WaitingTexts> waiting(types.size());
  for (std::size_t row = 0; row < out.size(); ++row) {
    for (std::size_t c = 0; c < types.size(); ++c) {
      if (!is_byte_string(types[c].id)) {
        out.column(c)[row] = reader.read(types[c].id, types[c].element);
      } else if (const std::optional<std::string_view> text = reader.read_bytes()) {
        waiting[c].texts.push_back(*text);
        waiting[c].rows.push_back(row);
      } else {
        out.column(c)[row] = null_word;
      }
    }
  }
  for (std::size_t c = 0; c < types.size(); ++c) waiting[c].intern(heap, out.column(c));
}

}  // namespace kleene::engine::inline storage
