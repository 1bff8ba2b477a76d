// The array type: its order, its keys and its casts.
#include <algorithm>
#include <atomic>
#include <optional>
#include <vector>

#include "values/arrays/array.h"
#include "values/arrays/array_text.h"
#include "values/arrays/membership.h"
#include "values/builtins.h"
#include "values/compare.h"
#include "values/heap/array_store.h"
#include "values/kernel.h"

namespace kleene::engine::inline values {
namespace {

// Compares two arrays that were built by appending, by walking back to the prefix that they share.
// It gives no answer if the first words that differ are equal values.
std::optional<int> compare_paths(const Heap& heap, const Type& element, Handle left, Handle right) {
  const ArrayStore& store = heap.arrays();
  const std::size_t left_length = store[left].length;
  const std::size_t right_length = store[right].length;
  std::size_t length = std::min(left_length, right_length);
  const ArrayNode* a = &store[store.ancestor(left, length)];
  const ArrayNode* b = &store[store.ancestor(right, length)];
  Word first_left = 0;
  Word first_right = 0;
  for (; a != b && length > 0; --length, a = &store[a->parent], b = &store[b->parent]) {
    if (a->element == b->element) continue;
    first_left = a->element;
    first_right = b->element;
  }
  if (first_left == first_right) return three_way(left_length, right_length);
  const int order = compare_nulls_last(heap, element, first_left, first_right);
  return order != 0 ? std::optional(order) : std::nullopt;
}

int compare_dimensions(std::span<const Dimension> left, std::span<const Dimension> right) {
  if (left.size() != right.size()) return three_way(left.size(), right.size());
  for (const auto member : {&Dimension::length, &Dimension::lower}) {
    for (std::size_t i = 0; i < left.size(); ++i) {
      if (left[i].*member != right[i].*member) return three_way(left[i].*member, right[i].*member);
    }
  }
  return 0;
}

int compare_arrays(const Heap& heap, const Type& type, Word left, Word right) {
  Type element(type.element);
  element.exact = type.exact;
  if (heap.arrays()[left].is_path() && heap.arrays()[right].is_path()) {
    if (const auto order = compare_paths(heap, element, left, right)) return *order;
  }
  const std::vector<Word> a = array_elements(heap, left);
  const std::vector<Word> b = array_elements(heap, right);
  for (std::size_t i = 0; i < std::min(a.size(), b.size()); ++i) {
    if (const int order = compare_nulls_last(heap, element, a[i], b[i])) return order;
  }
  if (a.size() != b.size()) return three_way(a.size(), b.size());
  return compare_dimensions(array_dimensions(heap, left), array_dimensions(heap, right));
}

// Interned arrays of one representation grow from one root. So no node is shared by a number and
// a handle that happen to have the same word, and casts that change no word keep their keys.
Handle key_root(TypeId element) {
  if (orders_as_integer(element)) element = TypeId::int8;
  if (element == TypeId::float4) element = TypeId::float8;
  if (element == TypeId::unknown || element == TypeId::varchar || element == TypeId::bpchar) {
    element = TypeId::text;
  }
  static_assert(static_cast<Handle>(TypeId::any) <= ArrayStore::root_count);
  return static_cast<Handle>(element);
}

// Interns arrays node by node. Each node remembers its key, so the key of `path || x` costs one
// lookup once that of `path` is known.
class ArrayInterner {
 public:
  ArrayInterner(Heap& heap, const Type& element)
      : heap_(heap),
        store_(heap.arrays()),
        element_(element),
        hasher_(heap, element),
        flag_(equal_by_word(element) ? 0 : key_by_value_flag) {}

  Handle key(Handle array) {
    if (const Handle known = recall(array)) return known;
    const ArrayNode& node = store_[array];
    if (node.kind == NodeKind::reshape) {
      return remember(array, store_.intern(key(node.parent), {NodeKind::reshape, node.element, 0}));
    }
    if (!node.has_prepends) return key_of_path(array);
    Handle interned = key_root(element_.id);
    for (const Word value : array_elements(heap_, array)) interned = append(interned, value);
    return remember(array, interned);
  }

 private:
  Handle key_of_path(Handle array) {
    std::vector<Handle> unknown;
    Handle node = store_[array].parent;
    for (; recall(node) == 0; node = store_[node].parent) unknown.push_back(node);
    Handle interned = recall(node);
    for (; !unknown.empty(); unknown.pop_back()) {
      interned = remember(unknown.back(), append(interned, store_[unknown.back()].element));
    }
    return remember(array, append(interned, store_[array].element));
  }

  Handle append(Handle interned, Word value) {
    const Word key = key_of(heap_, element_, value);
    return store_.intern(interned, {NodeKind::append, key, hasher_.filter_bits_of(key)});
  }

  // The key of `node`, or 0 if it is not known.
  Handle recall(Handle node) const {
    if (node < ArrayStore::root_count) return key_root(element_.id);
    const std::uint32_t cached = std::atomic_ref(store_[node].key).load(std::memory_order_acquire);
    return (cached & key_by_value_flag) == flag_ ? cached & ~key_by_value_flag : 0;
  }

  Handle remember(Handle node, Handle key) const {
    std::atomic_ref(store_[node].key).store(key | flag_, std::memory_order_release);
    return key;
  }

  Heap& heap_;
  ArrayStore& store_;
  const Type& element_;
  ElementHasher hasher_;
  std::uint32_t flag_;
};

Word array_key(Heap& heap, const Type& type, Word array) {
  if (array == empty_array) return array;
  Type element(type.element);
  element.exact = type.exact;
  return ArrayInterner(heap, element).key(static_cast<Handle>(array));
}

Word fit_array(Heap& heap, const Type& type, Word array, CastContext context) {
  const Type element = element_of(type);
  return map_array(heap, element, array,
                   [&](Word value) { return fit_modifier(heap, element, value, context); });
}

Word cast_array(const Call& call, Word array) {
  const Type from = element_of(*call.types[0]);
  Type to(call.result.element);
  to.named = call.result.named;
  const Cast cast = *find_cast(from, to, CastContext::explicit_);
  return map_array(call.context.heap, to, array,
                   [&](Word value) { return cast_value(call.context, cast, from, to, value); });
}

}  // namespace

void add_array_type(Registry& registry) {
  registry.type(TypeId::array, {write_array, parse_array, compare_arrays, array_key, fit_array});
  registry.cast(TypeId::array, TypeId::array, CastContext::implicit, kernel<cast_array>);
}

}  // namespace kleene::engine::inline values
