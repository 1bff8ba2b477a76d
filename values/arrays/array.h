// Array values: making them and reading them. An array's word does not say what its elements are,
// so whatever needs to know takes their type.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "values/function.h"

namespace kleene::engine::inline values {

inline constexpr Word empty_array = 0;
inline constexpr std::size_t most_dimensions = 6;

struct Dimension {
  std::int32_t length = 0;
  std::int32_t lower = 1;

  std::int64_t upper() const { return std::int64_t{lower} + length - 1; }
  bool operator==(const Dimension&) const = default;
};

// An array of one dimension that counts from 1. Elements may be NULL.
Word make_array(Heap& heap, const Type& element, std::span<const Word> elements);

// Adds each element to one end of the array in its row, which has at most one dimension. A NULL
// array counts as empty.
void append_elements(Heap& heap, const Type& element, Batch arrays_and_elements, Word* out);
Word prepend_element(Heap& heap, const Type& element, Word value, Word array);

// The elements of `array`, then `more`, in one dimension that counts from 1.
Word extend_array(Heap& heap, const Type& element, Word array, std::span<const Word> more);

// The elements of `array` under other dimensions, whose lengths multiply to their number.
Word reshape_array(Heap& heap, Word array, std::span<const Dimension> dimensions);

// An array with the same dimensions, of what `map` makes of each element.
Word map_array(Heap& heap, const Type& element, Word array, FunctionRef<Word(Word)> map);

// The texts that `generator` makes of one row of a call.
Word generated_array(GeneratorKernel generator, const Call& call, std::size_t row);

// These count and list the elements of all dimensions, with the last subscript varying fastest.
std::size_t array_size(const Heap& heap, Word array);
std::vector<Word> array_elements(const Heap& heap, Word array);
std::vector<Word> array_suffix(const Heap& heap, Word array, std::size_t size);
Word array_element(const Heap& heap, Word array, std::size_t index);

// The same elements in one dimension that counts from 1. Most arrays are already so.
Word flat_array(const Heap& heap, Word array);
// The first `size` elements of a flat array.
Word array_prefix(Heap& heap, const Type& element, Word array, std::size_t size);

// None for an empty array.
std::vector<Dimension> array_dimensions(const Heap& heap, Word array);

// Raises 54000 for more than `most_dimensions`.
void check_dimension_count(std::size_t count);

}  // namespace kleene::engine::inline values
