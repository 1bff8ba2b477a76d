// Equality and order, for values of any type.
#pragma once

#include "values/error.h"
#include "values/heap.h"

namespace kleene::engine::inline values {

// -1, 0 or 1.
template <typename T>
constexpr int three_way(const T& left, const T& right) {
  return static_cast<int>(right < left) - static_cast<int>(left < right);
}

// Whether values of the type can be compared at all: json cannot, nor can an opaque type.
bool is_comparable(const Type& type);

// The 0A000 error for an operation that needs the meaning of an opaque type.
Error needs_meaning(std::string_view operation, const Type& opaque);

// Negative, zero or positive, in PostgreSQL's order. Neither value may be NULL.
int compare_values(const Heap& heap, const Type& type, Word left, Word right);

// The same, where NULL equals NULL and follows every value.
inline int compare_nulls_last(const Heap& heap, const Type& type, Word left, Word right) {
  if (left == null_word || right == null_word) {
    return three_way(left == null_word, right == null_word);
  }
  return compare_values(heap, type, left, right);
}

// A value equal to `value` whose word is the same for all values equal to it: what hash tables
// store. NULL gives NULL. It is `value` itself where `equal_by_word(type)`.
Word key_of(Heap& heap, const Type& type, Word value);

}  // namespace kleene::engine::inline values
