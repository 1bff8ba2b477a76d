// Which of two values of a keyed relation is the better.
#pragma once

#include "datalog/ir/program.h"
#include "values/compare.h"

namespace kleene::engine::inline eval {

class ValueOrder {
 public:
  ValueOrder(const Heap& heap, Type type, const Best& best)
      : heap_(&heap),
        type_(std::move(type)),
        greatest_(best.greatest),
        is_integer_(orders_as_integer(type_.id)) {}

  bool better(Word value, Word other) const {
    if (value == null_word || other == null_word) [[unlikely]]
      return value != null_word;
    if (greatest_) std::swap(value, other);
    return is_integer_ ? value < other : compare_values(*heap_, type_, value, other) < 0;
  }

  // For two rows whose values are equal.
  template <typename Left, typename Right>
  static bool wins_tie(const Heap& heap, std::span<const Type> types, std::span<const SortKey> ties,
                       const Left& left, const Right& right) {
    for (const SortKey& key : ties) {
      const int order =
          compare_in_order(heap, types[key.column], key, left(key.column), right(key.column));
      if (order != 0) return order < 0;
    }
    return false;
  }

 private:
  const Heap* heap_;
  Type type_;
  bool greatest_;
  bool is_integer_;
};

}  // namespace kleene::engine::inline eval
