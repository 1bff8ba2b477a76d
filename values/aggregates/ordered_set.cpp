// The aggregates that are written with WITHIN GROUP. Their rows come sorted, with the value last.
#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "values/arrays/array.h"
#include "values/builtins.h"
#include "values/compare.h"
#include "values/datetime/interval.h"
#include "values/kernel.h"
#include "values/records/record.h"

namespace kleene::engine::inline values {
namespace {

// The NULLs are at one end or the other.
std::span<const Word> sorted_values(const Call& call) {
  std::span<const Word> values(call.arguments[call.types.size() - 1], call.rows);
  while (!values.empty() && values.front() == null_word) values = values.subspan(1);
  while (!values.empty() && values.back() == null_word) values = values.first(values.size() - 1);
  return values;
}

Word discrete_percentile(const Call& /*call*/, std::span<const Word> values, double fraction) {
  const double rank = std::ceil(fraction * static_cast<double>(values.size()));
  return values[static_cast<std::size_t>(std::max(rank - 1, 0.0))];
}

Word continuous_percentile(const Call& call, std::span<const Word> values, double fraction) {
  const double place = fraction * static_cast<double>(values.size() - 1);
  const auto index = static_cast<std::size_t>(place);
  const double share = place - std::floor(place);
  if (share == 0) return values[index];
  if (call.types[1]->id == TypeId::float8) {
    const double low = to_double(values[index]);
    return from_double(low + share * (to_double(values[index + 1]) - low));
  }
  Heap& heap = call.context.heap;
  const Interval low = Codec<Interval>::decode(heap, values[index]);
  const Interval gap = subtract_intervals(Codec<Interval>::decode(heap, values[index + 1]), low);
  return Codec<Interval>::encode(heap, add_intervals(multiply_interval(gap, share), low));
}

// The first argument is a fraction, or an array of them.
template <auto pick>
Word percentiles(const Call& call) {
  const std::span<const Word> values = sorted_values(call);
  if (values.empty() || call.arguments[0][0] == null_word) return null_word;
  const auto percentile = [&](Word word) {
    if (word == null_word) return null_word;
    const double fraction = to_double(word);
    if (!(fraction >= 0 && fraction <= 1)) {
      throw Error(sqlstate::numeric_value_out_of_range,
                  fmt::format("percentile value {:g} is not between 0 and 1", fraction));
    }
    return pick(call, values, fraction);
  };
  if (call.types[0]->id != TypeId::array) return percentile(call.arguments[0][0]);
  return map_array(call.context.heap, *call.types[1], call.arguments[0][0], percentile);
}

// The first of the most frequent values.
Word most_frequent_value(const Call& call) {
  const std::span<const Word> values = sorted_values(call);
  Word best = null_word;
  std::ptrdiff_t best_count = 0;
  for (auto run = values.begin(); run != values.end();) {
    const auto end = std::find_if(run, values.end(), [&](Word value) {
      return compare_values(call.context.heap, *call.types[0], *run, value) != 0;
    });
    if (end - run > best_count) {
      best = *run;
      best_count = end - run;
    }
    run = end;
  }
  return best;
}

// For the hypothetical-set aggregates: how many of an array's rows sort before a given row. The
// other arguments are whether its peers count, and then each field's DESC and NULLS FIRST.
Word count_rows_before(const Call& call, std::size_t row) {
  const Heap& heap = call.context.heap;
  const Record given(heap, call.arguments[1][row]);
  return std::ranges::count_if(array_elements(heap, call.arguments[0][row]), [&](Word element) {
    const Record other(heap, element);
    for (std::size_t i = 0; i < given.size(); ++i) {
      const int order = compare_nulls_last(heap, given.shape().type(i), other[i], given[i]);
      const bool has_null = other[i] == null_word || given[i] == null_word;
      const bool is_reversed = call.arguments[2 * i + (has_null ? 4 : 3)][row] != 0;
      if (order != 0) return (order < 0) != is_reversed;
    }
    return call.arguments[2][row] != 0;
  });
}

}  // namespace

void add_ordered_set_aggregates(Registry& registry) {
  using enum TypeId;
  constexpr SignatureType fractions{array, float8};
  for (const TypeId id : {float8, interval}) {
    registry.aggregate("kleene.percentile_cont", {float8, id}, id,
                       percentiles<continuous_percentile>);
    registry.aggregate("kleene.percentile_cont", {fractions, id}, {array, id},
                       percentiles<continuous_percentile>);
  }
  registry.aggregate("kleene.percentile_disc", {float8, anyelement}, anyelement,
                     percentiles<discrete_percentile>);
  registry.aggregate("kleene.percentile_disc", {fractions, anyelement}, anyarray,
                     percentiles<discrete_percentile>);
  registry.aggregate("kleene.mode", {anyelement}, anyelement, most_frequent_value);
  registry
      .scalar("kleene.rows_before", {anyarray, anyelement, boolean}, int8,
              row_kernel<count_rows_before>, Failure::never)
      .variadic = true;
}

}  // namespace kleene::engine::inline values
