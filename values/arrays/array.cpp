#include "values/arrays/array.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <limits>

#include "values/arrays/membership.h"
#include "values/error.h"
#include "values/heap/array_store.h"
#include "values/running_call.h"

namespace kleene::engine::inline values {
namespace {

Word with_change(ArrayStore& store, Word parent, ArrayChange change) {
  Handle node = 0;
  store.allocate({&node, 1});
  store.link(node, static_cast<Handle>(parent), change);
  return node;
}

// The slow way to add an element: for an array that keeps its own lower bound.
Word add_to_shaped(Heap& heap, Word array, ArrayChange change) {
  std::vector<Dimension> dimensions = array_dimensions(heap, array);
  if (dimensions.size() > 1) {
    throw Error(sqlstate::data_exception, "argument must be empty or one-dimensional array");
  }
  ++dimensions[0].length;
  const Word longer = with_change(heap.arrays(), flat_array(heap, array), change);
  return reshape_array(heap, longer, dimensions);
}

}  // namespace

Word make_array(Heap& heap, const Type& element, std::span<const Word> elements) {
  return extend_array(heap, element, empty_array, elements);
}

Word extend_array(Heap& heap, const Type& element, Word array, std::span<const Word> more) {
  ArrayStore& store = heap.arrays();
  check_array_size(store[array].length + more.size());
  const ElementHasher hasher(heap, element);
  auto last = static_cast<Handle>(flat_array(heap, array));
  std::array<Handle, batch_capacity> nodes;
  for (std::size_t first = 0; first < more.size(); first += nodes.size()) {
    const std::size_t count = std::min(nodes.size(), more.size() - first);
    store.allocate({nodes.data(), count});
    store.link_all(last, {nodes.data(), count}, &more[first],
                   [&](Word value) { return hasher.filter_bits_of(value); });
    last = nodes[count - 1];
  }
  return last;
}

void append_elements(Heap& heap, const Type& element, Batch arrays_and_elements, Word* out) {
  ArrayStore& store = heap.arrays();
  const ElementHasher hasher(heap, element);
  const Word* const arrays = arrays_and_elements.columns[0];
  const Word* const values = arrays_and_elements.columns[1];
  std::array<Handle, batch_capacity> nodes;
  store.allocate(std::span(nodes).first(arrays_and_elements.size));
  for (std::size_t row = 0; row < arrays_and_elements.size; ++row) {
    const auto parent = static_cast<Handle>(arrays[row] == null_word ? empty_array : arrays[row]);
    const ArrayChange change{NodeKind::append, values[row], hasher.filter_bits_of(values[row])};
    if (store[parent].kind == NodeKind::reshape) [[unlikely]] {
      out[row] = add_to_shaped(heap, parent, change);
    } else {
      store.link(nodes[row], parent, change);
      out[row] = nodes[row];
    }
  }
}

Word prepend_element(Heap& heap, const Type& element, Word value, Word array) {
  if (array == null_word || array == empty_array) return make_array(heap, element, {&value, 1});
  const ArrayChange change{NodeKind::prepend, value,
                           ElementHasher(heap, element).filter_bits_of(value)};
  if (heap.arrays()[array].kind == NodeKind::reshape) return add_to_shaped(heap, array, change);
  return with_change(heap.arrays(), array, change);
}

Word reshape_array(Heap& heap, Word array, std::span<const Dimension> dimensions) {
  check_dimension_count(dimensions.size());
  array = flat_array(heap, array);
  if (array == empty_array || (dimensions.size() == 1 && dimensions[0].lower == 1)) return array;
  for (const Dimension dimension : dimensions) {
    if (dimension.upper() >= std::numeric_limits<std::int32_t>::max()) {
      throw Error(sqlstate::program_limit_exceeded,
                  fmt::format("array lower bound is too large: {}", dimension.lower));
    }
  }
  const Word encoded =
      heap.intern({reinterpret_cast<const char*>(dimensions.data()), dimensions.size_bytes()});
  return with_change(heap.arrays(), array, {NodeKind::reshape, encoded, 0});
}

Word map_array(Heap& heap, const Type& element, Word array, FunctionRef<Word(Word)> map) {
  std::vector<Word> elements = array_elements(heap, array);
  std::ranges::transform(elements, elements.begin(), map);
  return reshape_array(heap, make_array(heap, element, elements), array_dimensions(heap, array));
}

Word generated_array(GeneratorKernel generator, const Call& call, std::size_t row) {
  Buffer<Word> texts(call.context.heap.memory());
  generator(call, row, [&](const Word* text) {
    count_work(1);
    texts.push_back(*text);
    return true;
  });
  return make_array(call.context.heap, TypeId::text, texts);
}

std::size_t array_size(const Heap& heap, Word array) { return heap.arrays()[array].length; }

std::vector<Word> array_elements(const Heap& heap, Word array) {
  return array_suffix(heap, array, array_size(heap, array));
}

std::vector<Word> array_suffix(const Heap& heap, Word array, std::size_t size) {
  const ArrayStore& store = heap.arrays();
  const auto flat = static_cast<Handle>(flat_array(heap, array));
  std::vector<Word> elements(store[flat].has_prepends ? store[flat].length : size);
  count_large_work(elements.size());
  Word* front = elements.data();
  Word* back = front + elements.size();
  store.walk(flat, elements.size(), [&](const ArrayNode& node) {
    *(node.kind == NodeKind::prepend ? front++ : --back) = node.element;
  });
  elements.erase(elements.begin(), elements.end() - static_cast<std::ptrdiff_t>(size));
  return elements;
}

Word array_element(const Heap& heap, Word array, std::size_t index) {
  const ArrayStore& store = heap.arrays();
  auto node = static_cast<Handle>(flat_array(heap, array));
  for (; store[node].has_prepends; node = store[node].parent) {
    const bool is_first = store[node].kind == NodeKind::prepend;
    if (index == (is_first ? 0 : store[node].length - 1U)) return store[node].element;
    if (is_first) --index;
  }
  return store[store.ancestor(node, index + 1)].element;
}

Word flat_array(const Heap& heap, Word array) {
  const ArrayNode& node = heap.arrays()[array];
  return node.kind == NodeKind::reshape ? node.parent : array;
}

Word array_prefix(Heap& heap, const Type& element, Word array, std::size_t size) {
  if (size == 0) return empty_array;
  const ArrayStore& store = heap.arrays();
  if (!store[array].has_prepends) return store.ancestor(static_cast<Handle>(array), size);
  const std::vector<Word> elements = array_elements(heap, array);
  return make_array(heap, element, std::span(elements).first(size));
}

std::vector<Dimension> array_dimensions(const Heap& heap, Word array) {
  const ArrayNode& node = heap.arrays()[array];
  if (node.length == 0) return {};
  if (node.kind != NodeKind::reshape) return {{static_cast<std::int32_t>(node.length), 1}};
  const std::string_view encoded = heap.bytes(node.element);
  std::vector<Dimension> dimensions(encoded.size() / sizeof(Dimension));
  std::memcpy(static_cast<void*>(dimensions.data()), encoded.data(), encoded.size());
  return dimensions;
}

void check_dimension_count(std::size_t count) {
  if (count <= most_dimensions) return;
  throw Error(sqlstate::program_limit_exceeded,
              fmt::format("number of array dimensions ({}) exceeds the maximum allowed ({})", count,
                          most_dimensions));
}

}  // namespace kleene::engine::inline values
