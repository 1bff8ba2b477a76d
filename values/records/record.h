// Record values: SQL's rows, and what Datalog's terms are made of. A record is a shape, which gives
// its fields' names and types, and one word per field. So it describes itself.
//
// A row of up to three small fields is packed into its word, which makes the paths of SEARCH and
// CYCLE as cheap as paths of integers. Any other record is interned. So is every term: in an
// analysis terms are keys of large relations, where a small handle takes half the room of a word.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <optional>
#include "values/heap.h"

namespace kleene::engine::inline values {

// A view of a shape, valid until the next collection.
class Shape {
 public:
  // A field with no name is called f1, f2 and so on. Only a Datalog term has a `label`: its
  // constructor, which may be empty.
  static Shape of(Heap& heap, std::span<const Field> fields,
                  std::optional<std::string_view> label = std::nullopt);

  Shape(const Heap& heap, Handle handle) : handle_(handle), bytes_(heap.shapes()[handle]) {}

  Handle handle() const { return handle_; }
  std::size_t size() const { return byte(1) | byte(2) << 8; }
  Type type(std::size_t field) const;
  std::string_view label() const;
  std::vector<Field> fields() const;

  // Whether records of this shape are equal only if their words are.
  bool is_own_key() const { return (byte(0) & own_key_flag) != 0; }
  // Whether some field is an array or an SQL record.
  bool is_nested() const { return (byte(0) & nested_flag) != 0; }
  bool is_term() const { return (byte(0) & term_flag) != 0; }

 private:
  static constexpr std::size_t header_bytes = 3;
  static constexpr std::size_t own_key_flag = 1;
  static constexpr std::size_t nested_flag = 2;
  static constexpr std::size_t term_flag = 4;

  std::size_t byte(std::size_t index) const { return static_cast<unsigned char>(bytes_[index]); }

  Handle handle_;
  // Flags; the field count; two bytes of type for each field; the label and the names, each with a
  // zero byte after it.
  std::string_view bytes_;
};

// A view of a record, valid until the next collection.
class Record {
 public:
  Record(const Heap& heap, Word record);

  const Shape& shape() const { return shape_; }
  std::size_t size() const { return shape_.size(); }
  Word operator[](std::size_t field) const;

  // How large the record is with the SQL records in it. Both figures are bounded, so whatever walks
  // a record may recurse.
  struct Extent {
    std::uint32_t depth = 1;
    std::uint32_t fields = 0;
  };
  Extent extent() const;

 private:
  Word word_;
  Shape shape_;
  const char* fields_ = nullptr;  // Null if the record is packed.
};

// The low bits of a packed record, which hold its fields. The others tell its shape.
inline constexpr int packed_field_bits = 48;

// Whether the word holds the record itself, and not a handle.
inline bool is_packed_record(Word record) { return record < 0; }

// Raises the errors that a row with these fields would, so that types are bounded as values are.
void check_row_type(const std::vector<Field>& fields);

Word make_record(Heap& heap, const Shape& shape, std::span<const Word> fields);

// Makes one record from each row of `fields`, which has a column per field.
void make_records(Heap& heap, const Shape& shape, Batch fields, Word* out);

}  // namespace kleene::engine::inline values
