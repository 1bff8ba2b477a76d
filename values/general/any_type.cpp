// Functions that take values of any type.
#include <algorithm>
#include <cmath>

#include "values/arrays/array.h"
#include "values/builtins.h"
#include "values/compare.h"
#include "values/error.h"
#include "values/kernel.h"
#include "values/numeric/numeric_word.h"

namespace kleene::engine::inline values {
namespace {

// The greatest argument if `direction` is 1, the least if it is -1. NULLs do not count.
template <int direction>
void extreme_argument(const Call& call, Word* out) {
  const bool as_integer = orders_as_integer(call.result.id);
  copy_argument(call, out);
  for (std::size_t argument = 1; argument < call.types.size(); ++argument) {
    const Word* values = call.arguments[argument];
    std::transform(values, values + call.rows, out, out, [&](Word value, Word best) {
      if (value == null_word) return best;
      if (best == null_word) return value;
      const int order = as_integer ? three_way(value, best)
                                   : compare_values(call.context.heap, call.result, value, best);
      return order * direction > 0 ? value : best;
    });
  }
}

template <bool nulls>
void count_arguments(const Call& call, Word* out) {
  std::fill_n(out, call.rows, 0);
  for (std::size_t argument = 0; argument < call.types.size(); ++argument) {
    for (std::size_t row = 0; row < call.rows; ++row) {
      out[row] += static_cast<Word>((call.arguments[argument][row] == null_word) == nulls);
    }
  }
}

// The number of sorted thresholds that `value` has reached.
Word bucket_among_thresholds(const Call& call, Word value, Word array) {
  const Heap& heap = call.context.heap;
  if (array_dimensions(heap, array).size() > 1) {
    throw Error(sqlstate::array_subscript_error, "thresholds must be one-dimensional array");
  }
  const std::vector<Word> thresholds = array_elements(heap, array);
  if (std::ranges::count(thresholds, null_word) > 0) {
    throw Error(sqlstate::null_value_not_allowed, "thresholds array must not contain NULLs");
  }
  return std::ranges::count_if(thresholds, [&](Word threshold) {
    return compare_values(heap, *call.types[0], threshold, value) <= 0;
  });
}

void name_argument_type(const Call& call, Word* out) {
  std::fill_n(out, call.rows, call.context.heap.intern(type_name(*call.types[0], false)));
}

// 0 for a finite number, and otherwise -1, 1 or 2 for -Infinity, Infinity and NaN.
void classify_numbers(const Call& call, Word* out) {
  const TypeId id = call.types[0]->id;
  std::transform(call.arguments[0], call.arguments[0] + call.rows, out, [&](Word value) -> Word {
    if (value == null_word) return null_word;
    if (id == TypeId::numeric) return is_special_numeric(value) ? numeric_payload(value) : 0;
    const double number = has_non_finite_numbers(id) ? to_double(value) : 0;
    if (std::isfinite(number)) return 0;
    if (std::isnan(number)) return 2;
    return number > 0 ? 1 : -1;
  });
}

// See `require_finite` in datalog/rewrite/recursion/special_values.h.
void pass_unless_infinite(const Call& call, Word* out) {
  classify_numbers(call, out);
  if (std::any_of(out, out + call.rows, [](Word kind) { return kind == 1 || kind == -1; })) {
    throw Error(sqlstate::feature_not_supported,
                "a computed factor is infinite, so min or max cannot move into the recursion")
        .with_hint("SET enable_min_max = off runs the query as written.");
  }
  std::copy_n(call.arguments[0], call.rows, out);
}

}  // namespace

void add_any_type_functions(Registry& registry) {
  using enum TypeId;
  const auto add_variadic = [&](std::string_view name, TypeId parameter, TypeId result,
                                ScalarKernel compute) -> Function& {
    Function& function = registry.scalar(name, {parameter}, result, compute, Failure::never);
    function.variadic = true;
    function.strict = false;
    return function;
  };
  add_variadic("greatest", anycompatible, anycompatible, extreme_argument<1>).properties =
      laws::greatest;
  add_variadic("least", anycompatible, anycompatible, extreme_argument<-1>).properties =
      laws::least;
  add_variadic("num_nulls", any, int4, count_arguments<true>);
  add_variadic("num_nonnulls", any, int4, count_arguments<false>);
  registry.scalar("width_bucket", {anycompatible, anycompatiblearray}, int4,
                  kernel<bucket_among_thresholds>);
  registry.scalar("kleene.non_finite", {any}, int4, classify_numbers, Failure::never).properties =
      laws::by_value();
  registry.scalar("kleene.finite", {any}, any, pass_unless_infinite).properties = laws::by_value();
  registry.scalar("pg_typeof", {any}, text, name_argument_type, Failure::never).strict = false;
}

}  // namespace kleene::engine::inline values
