// Functions that go through an array's elements: searching, editing, sorting and unnesting.
#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <vector>

#include "values/arrays/array.h"
#include "values/arrays/membership.h"
#include "values/builtins.h"
#include "values/compare.h"
#include "values/kernel.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {
namespace {

// For functions of an array that give NULL for a NULL array, but take other NULLs as values.
template <Word (*function)(const Call&, std::size_t, Word)>
void for_each_array(const Call& call, Word* out) {
  for (std::size_t row = 0; row < call.rows; ++row) {
    call.context.check_interrupt();
    const Word array = call.arguments[0][row];
    out[row] = array == null_word ? null_word : function(call, row, array);
  }
}

// Tests an element against the call's second argument, as IS NOT DISTINCT FROM does.
auto is_sought(const Call& call, std::size_t row) {
  return [&call, row, element = Type(call.types[0]->element)](Word value) {
    return compare_nulls_last(call.context.heap, element, value, call.arguments[1][row]) == 0;
  };
}

Dimension only_dimension(const Heap& heap, Word array, std::string_view action) {
  const std::vector<Dimension> dimensions = array_dimensions(heap, array);
  if (dimensions.size() > 1) throw unsupported(fmt::format("{} multidimensional arrays", action));
  return dimensions.empty() ? Dimension{} : dimensions[0];
}

std::vector<Word> sought_subscripts(const Call& call, std::size_t row, Word array) {
  Heap& heap = call.context.heap;
  const Word sought = call.arguments[1][row];
  // As a cycle check it mostly finds nothing, which the array's filters tell at once.
  if (sought != null_word && flat_array(heap, array) == array &&
      !array_contains(heap, ElementHasher(heap, call.types[0]->element), array, sought)) {
    return {};
  }
  Word subscript = only_dimension(heap, array, "searching for elements in").lower;
  const auto matches = is_sought(call, row);
  std::vector<Word> subscripts;
  for (const Word value : array_elements(heap, array)) {
    if (matches(value)) subscripts.push_back(subscript);
    ++subscript;
  }
  return subscripts;
}

Word array_position(const Call& call, std::size_t row, Word array) {
  const std::vector<Word> subscripts = sought_subscripts(call, row, array);
  auto found = subscripts.begin();
  if (call.types.size() > 2 && array != empty_array) {
    if (call.arguments[2][row] == null_word) {
      throw Error(sqlstate::null_value_not_allowed, "initial position must not be null");
    }
    found = std::ranges::lower_bound(subscripts, call.arguments[2][row]);
  }
  return found == subscripts.end() ? null_word : *found;
}

Word array_positions(const Call& call, std::size_t row, Word array) {
  return make_array(call.context.heap, TypeId::int4, sought_subscripts(call, row, array));
}

Word array_remove(const Call& call, std::size_t row, Word array) {
  Heap& heap = call.context.heap;
  Dimension dimension = only_dimension(heap, array, "removing elements from");
  std::vector<Word> elements = array_elements(heap, array);
  if (std::erase_if(elements, is_sought(call, row)) == 0) return array;
  dimension.length = static_cast<std::int32_t>(elements.size());
  return reshape_array(heap, make_array(heap, call.result.element, elements), {&dimension, 1});
}

Word array_replace(const Call& call, std::size_t row, Word array) {
  const auto matches = is_sought(call, row);
  return map_array(call.context.heap, call.result.element, array,
                   [&](Word value) { return matches(value) ? call.arguments[2][row] : value; });
}

Word array_to_string(const Call& call, std::size_t row, Word array) {
  Heap& heap = call.context.heap;
  const Word separator = call.arguments[1][row];
  if (separator == null_word) return null_word;
  const Word null_text = call.types.size() > 2 ? call.arguments[2][row] : null_word;
  const Type element(call.types[0]->element);
  std::string text;
  bool is_first = true;
  for (const Word value : array_elements(heap, array)) {
    if (value == null_word && null_text == null_word) continue;
    if (!std::exchange(is_first, false)) text += heap.bytes(separator);
    if (value == null_word) {
      text += heap.bytes(null_text);
    } else {
      write_value(heap, element, value, text);
    }
    check_value_size(heap.memory(), text.size());
  }
  return heap.intern(text);
}

// An array as a list along its first dimension: of elements, or of equal runs of them.
class OuterItems {
 public:
  OuterItems(const Call& call, Word array)
      : heap_(call.context.heap),
        element_(call.result.element),
        dimensions_(array_dimensions(heap_, array)),
        elements_(array_elements(heap_, array)) {}

  std::vector<std::size_t> indexes() const {
    std::vector<std::size_t> all(dimensions_.empty() ? 0 : dimensions_[0].length);
    std::iota(all.begin(), all.end(), 0);
    return all;
  }

  bool is_null(std::size_t index) const {
    return dimensions_.size() == 1 && elements_[index] == null_word;
  }

  int compare(std::size_t left, std::size_t right) const {
    for (std::size_t i = 0; i < item(left).size(); ++i) {
      const int order = compare_nulls_last(heap_, element_, item(left)[i], item(right)[i]);
      if (order != 0) return order;
    }
    return 0;
  }

  void count_from_one() {
    for (Dimension& dimension : dimensions_) dimension.lower = 1;
  }

  Word array_of_items(std::span<const std::size_t> chosen) const {
    if (chosen.empty()) return empty_array;
    std::vector<Word> elements;
    for (const std::size_t index : chosen) {
      elements.insert(elements.end(), item(index).begin(), item(index).end());
    }
    std::vector<Dimension> dimensions = dimensions_;
    dimensions[0].length = static_cast<std::int32_t>(chosen.size());
    return reshape_array(heap_, make_array(heap_, element_, elements), dimensions);
  }

 private:
  std::span<const Word> item(std::size_t index) const {
    const std::size_t run = elements_.size() / dimensions_[0].length;
    return std::span(elements_).subspan(index * run, run);
  }

  Heap& heap_;
  Type element_;
  std::vector<Dimension> dimensions_;
  std::vector<Word> elements_;
};

Word array_reverse(const Call& call, Word array) {
  const OuterItems items(call, array);
  std::vector<std::size_t> order = items.indexes();
  std::ranges::reverse(order);
  return items.array_of_items(order);
}

Word sort_array(const Call& call, Word array, bool descending, bool nulls_first) {
  const OuterItems items(call, array);
  std::vector<std::size_t> order = items.indexes();
  std::ranges::sort(order, [&](std::size_t left, std::size_t right) {
    if (items.is_null(left) != items.is_null(right)) return items.is_null(left) == nulls_first;
    return (descending ? items.compare(right, left) : items.compare(left, right)) < 0;
  });
  return items.array_of_items(order);
}

Word sort_array_in_direction(const Call& call, Word array, bool descending) {
  return sort_array(call, array, descending, descending);
}

Word sort_array_ascending(const Call& call, Word array) {
  return sort_array(call, array, false, false);
}

Word trim_array(const Call& call, Word array, Word count) {
  OuterItems items(call, array);
  std::vector<std::size_t> kept = items.indexes();
  if (count < 0 || count > std::ssize(kept)) {
    throw Error(sqlstate::array_subscript_error,
                fmt::format("number of elements to trim must be between 0 and {}", kept.size()));
  }
  kept.resize(kept.size() - count);
  items.count_from_one();
  return items.array_of_items(kept);
}

void unnest(const Call& call, std::size_t row, Emit emit) {
  if (call.arguments[0][row] == null_word) return;
  for (const Word& value : array_elements(call.context.heap, call.arguments[0][row])) {
    if (!emit(&value)) return;
  }
}

}  // namespace

void add_array_functions(Registry& registry) {
  using enum TypeId;
  const auto add_lenient = [&](std::string_view name, Signature parameters, SignatureType result,
                               ScalarKernel compute) -> Function& {
    Function& function = registry.scalar(name, parameters, result, compute, Failure::overflow);
    function.strict = false;
    return function;
  };
  constexpr TypeId haystack = anycompatiblearray;
  constexpr TypeId needle = anycompatible;
  add_lenient("array_position", {haystack, needle}, int4, for_each_array<array_position>)
      .properties = laws::by_value(Role::position);
  add_lenient("array_position", {haystack, needle, int4}, int4, for_each_array<array_position>);
  add_lenient("array_positions", {haystack, needle}, {array, int4},
              for_each_array<array_positions>);
  add_lenient("array_remove", {haystack, needle}, haystack, for_each_array<array_remove>);
  add_lenient("array_replace", {haystack, needle, needle}, haystack, for_each_array<array_replace>);
  add_lenient("array_to_string", {anyarray, text}, text, for_each_array<array_to_string>);
  add_lenient("array_to_string", {anyarray, text, text}, text, for_each_array<array_to_string>);

  registry.scalar("array_reverse", {anyarray}, anyarray, kernel<array_reverse>, Failure::never);
  registry.scalar("array_sort", {anyarray}, anyarray, kernel<sort_array_ascending>);
  registry.scalar("array_sort", {anyarray, boolean}, anyarray, kernel<sort_array_in_direction>);
  registry.scalar("array_sort", {anyarray, boolean, boolean}, anyarray, kernel<sort_array>);
  registry.scalar("trim_array", {anyarray, int4}, anyarray, kernel<trim_array>);
  registry.generator("unnest", {anyarray}, anyelement, unnest).properties = laws::by_value();
}

}  // namespace kleene::engine::inline values
