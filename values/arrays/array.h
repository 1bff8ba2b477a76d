// Array values: making them and reading them. An array's word does not say what its elements are,
// so whatever needs to know takes their type.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "values/heap.h"

namespace kleene::engine {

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

// The elements of `array` under other dimensions, whose lengths multiply to their number.
Word reshape_array(Heap& heap, Word array, std::span<const Dimension> dimensions);

// These count and list the elements of all dimensions, with the last subscript varying fastest.
std::size_t array_size(const Heap& heap, Word array);
std::vector<Word> array_elements(const Heap& heap, Word array);

// None for an empty array.
std::vector<Dimension> array_dimensions(const Heap& heap, Word array);

}  // namespace kleene::engine
