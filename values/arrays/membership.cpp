#include "values/arrays/membership.h"

#include <algorithm>
#include <array>

#include "values/arrays/array.h"
#include "values/builtins.h"
#include "values/heap/array_store.h"
#include "values/kernel.h"

namespace kleene::engine::inline values {
namespace {

constexpr std::size_t least_summarised_length = 256;
constexpr std::size_t elements_per_summary_word = 4;

// A block is summarised only for arrays that reach well beyond it. That charges its filter to the
// nodes in between, so memory stays near linear however the paths branch.
bool is_worth_summary(std::size_t block_end, std::size_t array_length) {
  const std::size_t block = block_end - ArrayStore::jump_length(block_end);
  return block_end % ArrayStore::jump_stride == 0 && array_length >= least_summarised_length &&
         block <= 4 * (array_length - block_end);
}

bool block_may_contain(ArrayStore& store, const ElementHasher& hasher, Handle last,
                       std::uint64_t hash) {
  const std::size_t block = store[last].length - ArrayStore::jump_length(store[last].length);
  const std::size_t words = block / elements_per_summary_word;
  const auto filter = store.summary(last, words, [&](std::span<std::uint64_t> out) {
    Handle node = last;
    for (std::size_t i = 0; i < block; ++i, node = store[node].parent) {
      const std::uint64_t element = hasher.hash(store[node].element);
      out[element & (words - 1)] |= ElementHasher::filter_bits(element);
    }
  });
  return (ElementHasher::filter_bits(hash) & ~filter[hash & (words - 1)]) == 0;
}

bool search_by_filters(ArrayStore& store, const ElementHasher& hasher, Handle node, Word key) {
  const std::uint64_t hash = hash_word(key);
  const std::uint64_t bits = ElementHasher::filter_bits(hash);
  const std::size_t length = store[node].length;
  while (true) {
    const ArrayNode& here = store[node];
    if ((bits & ~here.filter) != 0) return false;
    if (is_worth_summary(here.length, length) && !block_may_contain(store, hasher, node, hash)) {
      node = here.jump;
    } else if (hasher.key(here.element) == key) {
      return true;
    } else {
      node = here.parent;
    }
  }
}

Word undecided_or_false(const ArrayNode& array) { return array.has_nulls ? null_word : 0; }

struct PathSearch {
  const ArrayNode* node;
  Word key;
  std::uint64_t bits;
  Word* result;
};

// Takes all the searches one node further at a time, so that their cache misses overlap.
void search_together(const ArrayStore& store, const ElementHasher& hasher,
                     std::span<PathSearch> searches) {
  while (!searches.empty()) {
    std::size_t open = 0;
    for (PathSearch search : searches) {
      if ((search.bits & ~search.node->filter) != 0) continue;
      if (hasher.key(search.node->element) == search.key) {
        *search.result = 1;
        continue;
      }
      search.node = &store[search.node->parent];
      __builtin_prefetch(search.node);
      searches[open++] = search;
    }
    searches = searches.first(open);
  }
}

void any_equal(const Call& call, Word* out) {
  Heap& heap = call.context.heap;
  const ArrayStore& store = heap.arrays();
  const ElementHasher hasher(heap, call.types[1]->element);
  const bool has_filters = hasher.is_faithful();
  std::array<PathSearch, batch_capacity> searches;
  std::size_t open = 0;
  for (std::size_t row = 0; row < call.rows; ++row) {
    const Word value = call.arguments[0][row];
    const Word array = call.arguments[1][row];
    if (array == null_word || value == null_word) {
      out[row] = array == empty_array ? 0 : null_word;
      continue;
    }
    const ArrayNode& node = store[array];
    out[row] = undecided_or_false(node);
    if (has_filters && node.kind != NodeKind::reshape && node.length < least_summarised_length) {
      const Word key = hasher.key(value);
      searches[open] = {&node, key, ElementHasher::filter_bits(hash_word(key)), out + row};
      open += (searches[open].bits & ~node.filter) == 0 ? 1 : 0;
    } else if (array_contains(heap, hasher, array, value)) {
      out[row] = 1;
    }
  }
  search_together(store, hasher, std::span(searches).first(open));
}

template <bool if_less, bool if_equal, bool if_greater>
void any_compares(const Call& call, Word* out) {
  const Type element = element_of(*call.types[1]);
  any_element(call, out, [&](Word value, Word other) {
    const int order = compare_values(call.context.heap, element, value, other);
    return order < 0 ? if_less : order == 0 ? if_equal : if_greater;
  });
}

enum class Quantifier : std::uint8_t { some, all };

template <Quantifier quantifier>
bool has_elements(const Call& call, Word whole, Word part) {
  Heap& heap = call.context.heap;
  const ElementHasher hasher(heap, element_of(*call.types[0]));
  const auto is_in_whole = [&](Word value) {
    call.context.check_interrupt();
    return value != null_word && array_contains(heap, hasher, whole, value);
  };
  const std::vector<Word> elements = array_elements(heap, part);
  return quantifier == Quantifier::all ? std::ranges::all_of(elements, is_in_whole)
                                       : std::ranges::any_of(elements, is_in_whole);
}

bool is_contained_in(const Call& call, Word part, Word whole) {
  return has_elements<Quantifier::all>(call, whole, part);
}

}  // namespace

ElementHasher::ElementHasher(Heap& heap, const Type& element)
    : heap_(heap),
      type_(element.id),
      by_key_(element.id == TypeId::float4 || element.id == TypeId::float8 ||
              element.id == TypeId::numeric || element.id == TypeId::record) {}

Word ElementHasher::find_key(Word value) const {
  if (type_.id == TypeId::record && is_packed_record(value) &&
      Record(heap_, value).shape().is_own_key()) {
    own_key_shape_ = packed_shape_bits(value);
  }
  return key_of(heap_, type_, value);
}

bool array_contains(Heap& heap, const ElementHasher& hasher, Word array, Word value) {
  ArrayStore& store = heap.arrays();
  auto node = static_cast<Handle>(flat_array(heap, array));
  if (hasher.is_faithful()) return search_by_filters(store, hasher, node, hasher.key(value));
  for (; store[node].length > 0; node = store[node].parent) {
    if (compare_nulls_last(heap, hasher.type(), store[node].element, value) == 0) return true;
  }
  return false;
}

void any_element(const Call& call, Word* out, FunctionRef<bool(Word, Word)> test) {
  const Heap& heap = call.context.heap;
  for (std::size_t row = 0; row < call.rows; ++row) {
    const Word value = call.arguments[0][row];
    const Word array = call.arguments[1][row];
    if (array == null_word || value == null_word) {
      out[row] = array == empty_array ? 0 : null_word;
      continue;
    }
    const auto passes = [&](Word element) { return element != null_word && test(value, element); };
    const bool found = std::ranges::any_of(array_elements(heap, array), passes);
    out[row] = found ? 1 : undecided_or_false(heap.arrays()[array]);
  }
}

void add_array_membership(Registry& registry) {
  using enum TypeId;
  const auto add_any = [&](std::string_view name, ScalarKernel test, Role role = Role::none) {
    Function& function =
        registry.scalar(name, {anyelement, anyarray}, boolean, test, Failure::never);
    function.strict = false;
    function.properties = laws::by_value(role);
  };
  add_any("kleene.any_equal", any_equal, Role::is_element);
  add_any("kleene.any_not_equal", any_compares<true, false, true>);
  add_any("kleene.any_less", any_compares<true, false, false>);
  add_any("kleene.any_less_equal", any_compares<true, true, false>);
  add_any("kleene.any_greater", any_compares<false, false, true>);
  add_any("kleene.any_greater_equal", any_compares<false, true, true>);

  const auto add_operator = [&](std::string_view name, ScalarKernel test, Role role) {
    registry.scalar(name, {anyarray, anyarray}, boolean, test, Failure::never).properties =
        laws::by_value(role);
  };
  add_operator("@>", kernel<has_elements<Quantifier::all>>, Role::contains);
  add_operator("<@", kernel<is_contained_in>, Role::is_contained_in);
  add_operator("&&", kernel<has_elements<Quantifier::some>>, Role::overlaps);
}

}  // namespace kleene::engine::inline values
