#include "values/compare.h"

#include "values/builtins.h"
#include "values/error.h"

namespace kleene::engine::inline values {

bool is_comparable(const Type& type) {
  if (type.id == TypeId::array) return is_comparable(type.element);
  return orders_as_integer(type.id) || builtins().operations(type.id).compare != nullptr;
}

Error needs_meaning(std::string_view operation, const Type& opaque) {
  return unsupported(std::string(operation) + " on type " + type_name(opaque, false))
      .with_hint("Values of this type are only kept as their text. Cast them to text to use that.");
}

int compare_values(const Heap& heap, const Type& type, Word left, Word right) {
  if (orders_as_integer(type.id)) return three_way(left, right);
  if (type.id == TypeId::text)
    return left == right ? 0 : heap.bytes(left).compare(heap.bytes(right));
  const auto compare = builtins().operations(type.id).compare;
  if (type.id == TypeId::opaque) throw needs_meaning("comparison", type);
  if (compare == nullptr) {
    throw Error(sqlstate::undefined_function,
                "could not identify a comparison function for type " + type_name(type));
  }
  if (left == right) return 0;
  const int order = compare(heap, type, left, right);
  // Values that an exact type tells apart must not tie.
  return order == 0 && equal_by_word(type) ? three_way(left, right) : order;
}

Word key_of(Heap& heap, const Type& type, Word value) {
  if (value == null_word || equal_by_word(type)) return value;
  return builtins().operations(type.id).key(heap, type, value);
}

}  // namespace kleene::engine::inline values
