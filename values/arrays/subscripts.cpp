// Arrays by position: subscripts, slices, assignment to an element, and bounds.
#include <algorithm>
#include <functional>
#include <optional>
#include <vector>

#include <array>
#include "values/arrays/array.h"
#include "values/arrays/array_text.h"
#include "values/builtins.h"
#include "values/error.h"
#include "values/heap/array_store.h"
#include "values/kernel.h"

namespace kleene::engine::inline values {
namespace {

// Where the element is, whose subscripts are the call's arguments from `first` on.
std::optional<std::size_t> element_offset(std::span<const Dimension> dimensions, const Call& call,
                                          std::size_t first, std::size_t row) {
  if (dimensions.size() != call.types.size() - first) return std::nullopt;
  std::size_t offset = 0;
  for (std::size_t i = 0; i < dimensions.size(); ++i) {
    const Word subscript = call.arguments[first + i][row];
    if (subscript < dimensions[i].lower || subscript > dimensions[i].upper()) return std::nullopt;
    offset = offset * dimensions[i].length + (subscript - dimensions[i].lower);
  }
  return offset;
}

Word subscript_array(const Call& call, std::size_t row) {
  const Heap& heap = call.context.heap;
  const Word array = call.arguments[0][row];
  const Dimension whole{static_cast<std::int32_t>(array_size(heap, array)), 1};
  const auto offset = flat_array(heap, array) == array
                          ? element_offset({&whole, 1}, call, 1, row)
                          : element_offset(array_dimensions(heap, array), call, 1, row);
  return offset ? array_element(heap, array, *offset) : null_word;
}

// Walks up all the paths in step, so that their cache misses overlap.
void subscript_arrays(const Call& call, Word* out) {
  const ArrayStore& store = call.context.heap.arrays();
  const Word* const subscripts = call.arguments[1];
  std::array<std::uint32_t, batch_capacity> walking;
  std::size_t count = 0;
  Word unpacked = null_word;  // A short array that several rows in turn have.
  std::array<Word, ArrayStore::jump_stride> elements;
  for (std::uint32_t row = 0; row < call.rows; ++row) {
    out[row] = has_null_argument(call, row) ? null_word : call.arguments[0][row];
    if (out[row] == null_word) continue;
    const ArrayNode& node = store[out[row]];
    if (call.rows == 1 || call.types.size() > 2 || !node.is_path() || subscripts[row] < 1 ||
        subscripts[row] > node.length) {
      out[row] = subscript_array(call, row);
      continue;
    }
    if (out[row] != unpacked && node.length <= elements.size() && row + 1 < call.rows &&
        call.arguments[0][row + 1] == out[row]) {
      unpacked = out[row];
      store.walk(unpacked, node.length,
                 [&](const ArrayNode& part) { elements[part.length - 1] = part.element; });
    }
    if (out[row] == unpacked) {
      out[row] = elements[subscripts[row] - 1];
    } else {
      walking[count++] = row;
    }
  }
  while (count > 0) {
    for (const std::uint32_t row : std::span(walking).first(std::exchange(count, 0))) {
      const ArrayNode& node = store[out[row]];
      const auto length = static_cast<std::size_t>(subscripts[row]);
      if (node.length == length) {
        out[row] = node.element;
        continue;
      }
      out[row] = ArrayStore::jump_length(node.length) >= length ? node.jump : node.parent;
      __builtin_prefetch(&store[out[row]]);
      walking[count++] = row;
    }
  }
}

// Appends the elements of the box `kept`, in the subarray at `offset` that has `dimensions`.
void copy_box(std::span<const Word> elements, std::size_t offset,
              std::span<const Dimension> dimensions, std::span<const Dimension> kept,
              std::vector<Word>& out) {
  if (dimensions.empty()) return out.push_back(elements[offset]);
  offset = offset * dimensions[0].length + (kept[0].lower - dimensions[0].lower);
  for (std::int32_t i = 0; i < kept[0].length; ++i) {
    copy_box(elements, offset + i, dimensions.subspan(1), kept.subspan(1), out);
  }
}

Word slice_array(const Call& call, std::size_t row) {
  Heap& heap = call.context.heap;
  const Word array = call.arguments[0][row];
  const std::vector<Dimension> dimensions = array_dimensions(heap, array);
  std::vector<Dimension> kept = dimensions;
  const std::size_t ranges = call.types.size() / 2;
  if (ranges > kept.size()) return empty_array;
  for (std::size_t i = 0; i < ranges; ++i) {
    const Word lower = std::max<Word>(call.arguments[2 * i + 1][row], kept[i].lower);
    const Word upper = std::min<Word>(call.arguments[2 * i + 2][row], kept[i].upper());
    if (lower > upper) return empty_array;
    kept[i] = {static_cast<std::int32_t>(upper - lower + 1), static_cast<std::int32_t>(lower)};
  }
  const Type element(call.result.element);
  if (kept.size() == 1 && kept[0].lower == dimensions[0].lower) {
    return array_prefix(heap, element, flat_array(heap, array), kept[0].length);
  }
  if (kept.size() == 1) {
    const std::vector<Word> tail =
        array_suffix(heap, array, dimensions[0].upper() - kept[0].lower + 1);
    return make_array(heap, element, std::span(tail).first(kept[0].length));
  }
  std::vector<Word> elements;
  copy_box(array_elements(heap, array), 0, dimensions, kept, elements);
  for (Dimension& dimension : kept) dimension.lower = 1;
  return reshape_array(heap, make_array(heap, element, elements), kept);
}

// Pads a one-dimensional array with NULLs until it has `subscript`.
void reach_subscript(const Heap& heap, Word subscript, Dimension& dimension,
                     std::vector<Word>& elements) {
  const Word lower = std::min<Word>(subscript, dimension.lower);
  const Word length = std::max(subscript, dimension.upper()) - lower + 1;
  check_array_size(length);
  heap.memory().require(length * sizeof(ArrayNode));
  elements.insert(elements.begin(), dimension.lower - lower, null_word);
  elements.resize(length, null_word);
  dimension = {static_cast<std::int32_t>(length), static_cast<std::int32_t>(lower)};
}

Word assign_element(const Call& call, std::size_t row) {
  constexpr std::size_t first = 2;
  Heap& heap = call.context.heap;
  const Word array = call.arguments[0][row] == null_word ? empty_array : call.arguments[0][row];
  std::vector<Dimension> dimensions = array_dimensions(heap, array);
  std::vector<Word> elements = array_elements(heap, array);
  for (std::size_t i = first; i < call.types.size(); ++i) {
    const Word subscript = call.arguments[i][row];
    if (subscript == null_word) {
      throw Error(sqlstate::null_value_not_allowed,
                  "array subscript in assignment must not be null");
    }
    if (array == empty_array) dimensions.push_back({1, static_cast<std::int32_t>(subscript)});
  }
  if (array == empty_array) elements.push_back(null_word);
  if (dimensions.size() != call.types.size() - first) {
    throw Error(sqlstate::array_subscript_error, "wrong number of array subscripts");
  }
  if (dimensions.size() == 1) {
    reach_subscript(heap, call.arguments[first][row], dimensions[0], elements);
  }
  const auto offset = element_offset(dimensions, call, first, row);
  if (!offset) throw Error(sqlstate::array_subscript_error, "array subscript out of range");
  elements[*offset] = call.arguments[1][row];
  return reshape_array(heap, make_array(heap, call.result.element, elements), dimensions);
}

void assign_elements(const Call& call, Word* out) {
  for (std::size_t row = 0; row < call.rows; ++row) out[row] = assign_element(call, row);
}

std::optional<Dimension> numbered_dimension(const Heap& heap, Word array, Word number) {
  if (array == empty_array || number < 1) return std::nullopt;
  if (number == 1 && flat_array(heap, array) == array) {
    return Dimension{static_cast<std::int32_t>(array_size(heap, array)), 1};
  }
  const std::vector<Dimension> dimensions = array_dimensions(heap, array);
  if (static_cast<std::size_t>(number) > dimensions.size()) return std::nullopt;
  return dimensions[number - 1];
}

template <auto property>
Word dimension_property(const Heap& heap, Word array, Word number) {
  const std::optional<Dimension> dimension = numbered_dimension(heap, array, number);
  return dimension ? Word{std::invoke(property, *dimension)} : null_word;
}

Word cardinality(const Heap& heap, Word array) {
  return static_cast<Word>(array_size(heap, array));
}

Word dimension_count(const Heap& heap, Word array) {
  return array == empty_array ? null_word : std::ssize(array_dimensions(heap, array));
}

std::optional<std::string> bounds_text(const Heap& heap, Word array) {
  if (array == empty_array) return std::nullopt;
  return dimensions_text(array_dimensions(heap, array));
}

void generate_subscripts(const Call& call, std::size_t row, Emit emit) {
  if (has_null_argument(call, row)) return;
  const auto dimension =
      numbered_dimension(call.context.heap, call.arguments[0][row], call.arguments[1][row]);
  const bool is_reversed = call.types.size() > 2 && call.arguments[2][row] != 0;
  for (Word i = 0; dimension && i < dimension->length; ++i) {
    const Word subscript = is_reversed ? dimension->upper() - i : dimension->lower + i;
    if (!emit(&subscript)) return;
  }
}

}  // namespace

void add_array_subscripts(Registry& registry) {
  using enum TypeId;
  constexpr Failure never = Failure::never;
  registry.scalar("kleene.subscript", {anyarray, int4}, anyelement, subscript_arrays, never)
      .variadic = true;
  registry.scalar("kleene.slice", {anyarray, int4}, anyarray, row_kernel<slice_array>, never)
      .variadic = true;
  Function& assign =
      registry.scalar("kleene.assign", {anyarray, anyelement, int4}, anyarray, assign_elements);
  assign.variadic = true;
  assign.strict = false;

  const auto add_property = [&](std::string_view name, ScalarKernel property,
                                Role role = Role::none) {
    registry.scalar(name, {anyarray, int4}, int4, property, never).properties =
        laws::by_value(role);
  };
  add_property("array_length", kernel<dimension_property<&Dimension::length>>, Role::length);
  add_property("array_lower", kernel<dimension_property<&Dimension::lower>>);
  add_property("array_upper", kernel<dimension_property<&Dimension::upper>>);
  registry.scalar("cardinality", {anyarray}, int4, kernel<cardinality>, never).properties =
      laws::by_value(Role::length);
  registry.scalar("array_ndims", {anyarray}, int4, kernel<dimension_count>, never);
  registry.scalar("array_dims", {anyarray}, text, kernel<bounds_text>, never);
  registry.generator("generate_subscripts", {anyarray, int4}, int4, generate_subscripts);
  registry.generator("generate_subscripts", {anyarray, int4, boolean}, int4, generate_subscripts);
}

}  // namespace kleene::engine::inline values
