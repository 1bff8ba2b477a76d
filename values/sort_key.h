// The order of rows by one of their columns.
#pragma once

#include <cstdint>
#include <utility>

#include "values/compare.h"

namespace kleene::engine::inline values {

struct SortKey {
  std::uint32_t column = 0;
  bool descending = false;
  bool nulls_first = false;

  SortKey reversed() const { return {column, !descending, !nulls_first}; }
  bool operator==(const SortKey&) const = default;
};

// Negative, zero or positive. The values may be NULL.
inline int compare_in_order(const Heap& heap, const Type& type, const SortKey& key, Word left,
                            Word right) {
  if (left == right) return 0;
  if (left == null_word || right == null_word) {
    return (left == null_word) == key.nulls_first ? -1 : 1;
  }
  if (key.descending) std::swap(left, right);
  if (orders_as_integer(type.id)) return left < right ? -1 : 1;
  return compare_values(heap, type, left, right);
}

}  // namespace kleene::engine::inline values
