// One column of a result, copied out of the heap and laid out as Arrow wants it, so that exporting
// it copies nothing more.
//
// Three kinds of value keep a form of their own until they are exported, because their Arrow type
// depends on all the values: numerics, intervals and arrays of several dimensions.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "values/error.h"
#include "values/heap.h"

namespace kleene::engine::inline storage::arrow {

// Whether the type's values are kept as strings: their bytes, or else their text form.
bool is_kept_as_string(const Type& type);

class ColumnVector {
 public:
  ColumnVector(Memory& memory, Type column_type);

  // Makes room for as much as `other` holds.
  void reserve_like(const ColumnVector& other);
  void append(const Heap& heap, std::span<const Word> words);

  std::size_t bytes_used() const;
  bool is_null(std::size_t row) const {
    return null_count > 0 && (validity[row / 8] >> row % 8 & 1) == 0;
  }
  std::string_view string_at(std::size_t row) const {
    return {values.data() + offsets[row], values.data() + offsets[row + 1]};
  }
  template <typename T>
  std::span<const T> values_as() const {
    return {reinterpret_cast<const T*>(values.data()), size};
  }

  Type type;
  std::size_t size = 0;
  std::size_t null_count = 0;
  Buffer<std::uint8_t> validity;  // Empty while there is no NULL.
  // An interval is an Interval. A numeric is its word, but a handle is a row of the one child,
  // which holds the text form.
  Buffer<char> values;
  Buffer<std::int32_t> offsets;        // Into the bytes of strings, or the elements of arrays.
  std::vector<ColumnVector> children;  // An array's elements, or a record's fields.
  std::size_t dimensions = 0;          // Of every array that is not empty; 0 if there is none.
  Buffer<std::int32_t> lengths;        // Of each such array's dimensions, if it has several.
  // The first value that Arrow has no form for. It is raised on export, and not by the statement.
  std::optional<Error> misfit;

 private:
  template <typename T, typename Convert>
  void append_values(std::span<const Word> words, const Convert& convert);
  void append_validity(std::span<const Word> words);
  void append_booleans(std::span<const Word> words);
  void append_moments(const Heap& heap, std::span<const Word> words);
  void append_numerics(const Heap& heap, std::span<const Word> words);
  void append_strings(const Heap& heap, std::span<const Word> words);
  void append_arrays(const Heap& heap, std::span<const Word> words);
  void append_records(const Heap& heap, std::span<const Word> words);
  void note_dimensions(const Heap& heap, Word array);
  void end_value(std::size_t offset);
  // Returns a word to stand in its place.
  Word note_misfit(std::string_view sqlstate, std::string_view what);
};

}  // namespace kleene::engine::inline storage::arrow
