// Building arrays: ARRAY[...], concatenation, array_fill and array_agg.
#include <algorithm>
#include <vector>

#include "values/arrays/array.h"
#include "values/builtins.h"
#include "values/error.h"
#include "values/heap/array_store.h"
#include "values/kernel.h"

namespace kleene::engine::inline values {
namespace {

// Makes the arrays, which must be alike, the subarrays of one with a dimension more.
Word stack_arrays(Heap& heap, const Type& element, std::span<const Word> parts,
                  const char* mismatch) {
  const auto dimensions_of = [&](Word part) {
    return array_dimensions(heap, part == null_word ? empty_array : part);
  };
  std::vector<Dimension> dimensions = dimensions_of(parts.front());
  Word whole = empty_array;
  for (const Word part : parts) {
    if (dimensions_of(part) != dimensions) throw Error(sqlstate::array_subscript_error, mismatch);
    if (part != null_word) whole = extend_array(heap, element, whole, array_elements(heap, part));
  }
  dimensions.insert(dimensions.begin(), {static_cast<std::int32_t>(parts.size()), 1});
  return reshape_array(heap, whole, dimensions);
}

void construct_arrays(const Call& call, Word* out) {
  const Type element(call.result.element);
  const bool is_nested = !call.types.empty() && call.types[0]->id == TypeId::array;
  std::vector<Word> items(call.types.size());
  for (std::size_t row = 0; row < call.rows; ++row) {
    for (std::size_t item = 0; item < items.size(); ++item) items[item] = call.arguments[item][row];
    out[row] = is_nested ? stack_arrays(call.context.heap, element, items,
                                        "multidimensional arrays must have array expressions "
                                        "with matching dimensions")
                         : make_array(call.context.heap, element, items);
  }
}

void append_to_arrays(const Call& call, Word* out) {
  append_elements(call.context.heap, call.result.element, {call.arguments, call.rows}, out);
}

void prepend_to_arrays(const Call& call, Word* out) {
  for (std::size_t row = 0; row < call.rows; ++row) {
    out[row] = prepend_element(call.context.heap, call.result.element, call.arguments[0][row],
                               call.arguments[1][row]);
  }
}

// Arrays of equal rank join along their first dimension. One of a rank lower becomes a subarray.
std::vector<Dimension> joined_dimensions(std::vector<Dimension> left,
                                         std::vector<Dimension> right) {
  if (left.size() + 1 == right.size()) left.insert(left.begin(), {1, right[0].lower});
  if (right.size() + 1 == left.size()) right.insert(right.begin(), {1, 1});
  if (!std::equal(left.begin() + 1, left.end(), right.begin() + 1, right.end())) {
    throw Error(sqlstate::array_subscript_error, "cannot concatenate incompatible arrays");
  }
  left[0].length += right[0].length;
  return left;
}

// Adds the shorter array to the longer, whose nodes are then shared.
Word join_flat_arrays(Heap& heap, const Type& element, Word left, Word right) {
  // Prepending is cheap now, but makes subscripts and prefixes slow.
  constexpr std::size_t most_prepended = 8;
  const std::size_t added = array_size(heap, left);
  if (added * (added <= most_prepended ? 2 : 64) >= array_size(heap, right)) {
    return extend_array(heap, element, left, array_elements(heap, right));
  }
  for (std::vector<Word> front = array_elements(heap, left); !front.empty(); front.pop_back()) {
    right = prepend_element(heap, element, front.back(), right);
  }
  return right;
}

Word join_arrays(Heap& heap, const Type& element, Word left, Word right) {
  if (left == null_word || right == null_word) return left == null_word ? right : left;
  if (left == empty_array || right == empty_array) return left == empty_array ? right : left;
  const Word flat_left = flat_array(heap, left);
  const Word flat_right = flat_array(heap, right);
  const Word joined = join_flat_arrays(heap, element, flat_left, flat_right);
  if (flat_left == left && flat_right == right) return joined;
  return reshape_array(
      heap, joined, joined_dimensions(array_dimensions(heap, left), array_dimensions(heap, right)));
}

void concatenate_arrays(const Call& call, Word* out) {
  for (std::size_t row = 0; row < call.rows; ++row) {
    out[row] = join_arrays(call.context.heap, call.result.element, call.arguments[0][row],
                           call.arguments[1][row]);
  }
}

std::vector<Word> fill_bounds(const Heap& heap, Word array) {
  if (array == null_word) {
    throw Error(sqlstate::null_value_not_allowed,
                "dimension array or low bound array cannot be null");
  }
  if (array_dimensions(heap, array).size() > 1) {
    throw Error(sqlstate::array_subscript_error, "wrong number of array subscripts");
  }
  if (heap.arrays()[array].has_nulls) {
    throw Error(sqlstate::null_value_not_allowed, "dimension values cannot be null");
  }
  return array_elements(heap, array);
}

void fill_arrays(const Call& call, Word* out) {
  Heap& heap = call.context.heap;
  for (std::size_t row = 0; row < call.rows; ++row) {
    const std::vector<Word> lengths = fill_bounds(heap, call.arguments[1][row]);
    const std::vector<Word> lowers = call.types.size() > 2
                                         ? fill_bounds(heap, call.arguments[2][row])
                                         : std::vector<Word>(lengths.size(), 1);
    if (lowers.size() != lengths.size()) {
      throw Error(sqlstate::array_subscript_error, "wrong number of array subscripts");
    }
    std::vector<Dimension> dimensions;
    std::size_t size = lengths.empty() ? 0 : 1;
    for (std::size_t i = 0; i < lengths.size(); ++i) {
      check_array_size(lengths[i]);
      check_array_size(size *= lengths[i]);
      dimensions.push_back(
          {static_cast<std::int32_t>(lengths[i]), static_cast<std::int32_t>(lowers[i])});
    }
    Buffer<Word> elements(heap.memory());
    elements.assign(size, call.arguments[0][row]);
    out[row] = reshape_array(heap, make_array(heap, call.result.element, elements), dimensions);
  }
}

Word array_of_rows(const Call& call) {
  if (call.rows == 0) return empty_array;
  const std::span<const Word> values(call.arguments[0], call.rows);
  if (call.types[0]->id != TypeId::array) {
    return make_array(call.context.heap, *call.types[0], values);
  }
  if (std::ranges::count(values, null_word) > 0) {
    throw Error(sqlstate::null_value_not_allowed, "cannot accumulate null arrays");
  }
  if (values.front() == empty_array) {
    throw Error(sqlstate::array_subscript_error, "cannot accumulate empty arrays");
  }
  return stack_arrays(call.context.heap, call.types[0]->element, values,
                      "cannot accumulate arrays of different dimensionality");
}

Word aggregate_array(const Call& call) { return call.rows == 0 ? null_word : array_of_rows(call); }

}  // namespace

void add_array_construction(Registry& registry) {
  using enum TypeId;
  const auto add = [&](std::string_view name, Signature parameters, TypeId result,
                       ScalarKernel build, Failure failure = Failure::overflow) -> Function& {
    Function& function = registry.scalar(name, parameters, result, build, failure);
    function.strict = false;
    return function;
  };
  Function& construct = add("kleene.array", {any}, anyarray, construct_arrays);
  construct.variadic = true;
  construct.properties = laws::by_value(Role::make_array);
  add("array_append", {anycompatiblearray, anycompatible}, anycompatiblearray, append_to_arrays)
      .properties = laws::by_value(Role::append);
  add("array_prepend", {anycompatible, anycompatiblearray}, anycompatiblearray, prepend_to_arrays)
      .properties = laws::by_value(Role::prepend);
  add("array_cat", {anycompatiblearray, anycompatiblearray}, anycompatiblearray, concatenate_arrays)
      .properties = laws::by_value(Role::join_arrays);
  for (const char* name : {"array_append", "array_prepend", "array_cat"}) {
    registry.alias("||", name);
  }
  add("array_fill", {anyelement, {array, int4}}, anyarray, fill_arrays, Failure::domain);
  add("array_fill", {anyelement, {array, int4}, {array, int4}}, anyarray, fill_arrays,
      Failure::domain);

  registry.aggregate("array_agg", {anynonarray}, anyarray, aggregate_array);
  registry.aggregate("array_agg", {anyarray}, anyarray, aggregate_array);
  registry.aggregate("kleene.array_of_rows", {any}, anyarray, array_of_rows);
}

}  // namespace kleene::engine::inline values
