// Datalog's arithmetic, bitwise and logical functors, `min`, `max`, `range` and the `sum`
// aggregate.
#include <algorithm>
#include <cmath>
#include <functional>

#include "values/builtins.h"
#include "values/compare.h"
#include "values/error.h"
#include "values/functors/wrapping.h"
#include "values/kernel.h"

namespace kleene::engine::inline values {
namespace {

using wrapping::bits;

// Computes every row and then masks the NULLs, so that the loop has no branch and vectorises.
template <Word (*operation)(Word, Word)>
void total_kernel(const Call& call, Word* __restrict out) {
  const Word* left = call.arguments[0];
  const Word* right = call.arguments[1];
  for (std::size_t row = 0, rows = call.rows; row < rows; ++row) {
    const Word value = operation(left[row], right[row]);
    const Word unless_left_null = left[row] == null_word ? null_word : value;
    out[row] = right[row] == null_word ? null_word : unless_left_null;
  }
}

template <typename Operation>
Word on_words(Word a, Word b) {
  return static_cast<Word>(Operation()(bits(a), bits(b)));
}

template <typename Operation>
Word on_doubles(Word a, Word b) {
  return from_double(Operation()(to_double(a), to_double(b)));
}

template <Word (*operation)(Word, Word)>
Word with_divisor(Word a, Word b) {
  if (b == 0) throw Error(sqlstate::division_by_zero, "division by zero");
  return operation(a, b);
}

Word unsigned_power(Word base, Word exponent) {
  Word result = 1;
  for (std::uint64_t rest = bits(exponent); rest != 0; rest >>= 1) {
    if ((rest & 1) != 0) result = wrapping::multiply(result, base);
    base = wrapping::multiply(base, base);
  }
  return result;
}

Word signed_power(Word base, Word exponent) {
  return exponent >= 0 || base == 1 || base == -1 ? unsigned_power(base, exponent) : 0;
}

double float_functor_power(double base, double exponent) { return std::pow(base, exponent); }
double float_negation(double value) { return -value; }
Word bitwise_not(Word value) { return ~value; }
bool logical_not(Word value) { return value == 0; }
Word logical_xor(Word a, Word b) { return static_cast<Word>((a != 0) != (b != 0)); }

template <bool greatest>
void extreme_kernel(const Call& call, Word* out) {
  const bool by_word = call.result.id == TypeId::int8;
  const auto less = [&](Word a, Word b) {
    return by_word ? a < b : compare_values(call.context.heap, call.result, a, b) < 0;
  };
  std::copy_n(call.arguments[0], call.rows, out);
  for (std::size_t argument = 1; argument < call.types.size(); ++argument) {
    for (std::size_t row = 0; row < call.rows; ++row) {
      const Word next = call.arguments[argument][row];
      if (out[row] == null_word) continue;
      if (next == null_word || (greatest ? less(out[row], next) : less(next, out[row]))) {
        out[row] = next;
      }
    }
  }
}

// range(from, to[, step]) leaves out `to`. A step of zero gives `from` alone.
template <typename Integer>
void integer_range(const Call& call, std::size_t row, Emit emit) {
  if (has_null_argument(call, row)) return;
  const auto from = static_cast<Integer>(call.arguments[0][row]);
  const auto to = static_cast<Integer>(call.arguments[1][row]);
  const bool has_step = call.types.size() == 3;
  const Word step = has_step ? call.arguments[2][row] : (from < to ? 1 : -1);
  const bool ascends = has_step ? static_cast<Integer>(step) > 0 : from < to;
  if (from == to || (step != 0 && ascends != (from < to))) return;
  const std::uint64_t distance = ascends ? bits(to) - bits(from) : bits(from) - bits(to);
  const std::uint64_t stride = bits(ascends ? step : wrapping::negate(step));
  std::uint64_t remaining = step == 0 ? 0 : (distance - 1) / stride;
  Word value = call.arguments[0][row];
  while (emit(&value) && remaining-- > 0) value = wrapping::add(value, step);
}

void float_range(const Call& call, std::size_t row, Emit emit) {
  if (has_null_argument(call, row)) return;
  double value = to_double(call.arguments[0][row]);
  const double to = to_double(call.arguments[1][row]);
  const double step =
      call.types.size() == 3 ? to_double(call.arguments[2][row]) : (value < to ? 1 : -1);
  while ((step >= 0 && value < to) || (step <= 0 && value > to)) {
    const Word word = from_double(value);
    if (!emit(&word) || value + step == value) return;
    value += step;
  }
}

const Accumulator wrapping_sum{
    .words = 1,
    .add =
        [](const Call& call, const std::uint32_t* groups, Word* states) {
          for (std::size_t row = 0; row < call.rows; ++row) {
            Word& sum = states[groups == nullptr ? 0 : groups[row]];
            if (call.arguments[0][row] != null_word) {
              sum = wrapping::add(sum, call.arguments[0][row]);
            }
          }
        },
    .merge = [](const Call&, Word* sum, const Word* other) { *sum = wrapping::add(*sum, *other); },
    .finish = [](const Call&, const Word* sum) { return *sum; },
    .remove =
        [](const Call& call, std::size_t row, Word* sum) {
          const Word value = call.arguments[0][row];
          if (value != null_word) *sum = wrapping::subtract(*sum, value);
          return true;
        },
    .always_removes = true};

void add_integer_functors(Registry& registry, TypeId type) {
  const bool is_signed = type == TypeId::int8;
  const auto total = [&](std::string_view name, ScalarKernel operation) -> Function& {
    return registry.scalar(name, {type, type}, type, operation, Failure::never);
  };
  // The slopes take it that no result wraps around. Unsigned differences often do.
  total("datalog.+", total_kernel<wrapping::add>).properties = laws::exact(laws::addition);
  total("datalog.-", total_kernel<wrapping::subtract>).properties =
      is_signed ? laws::exact(laws::subtraction) : laws::by_value(Role::subtract);
  total("datalog.*", total_kernel<wrapping::multiply>).properties =
      is_signed ? laws::multiplication : laws::by_value();
  total("datalog.^", is_signed ? kernel<signed_power> : kernel<unsigned_power>);
  total("datalog.band", total_kernel<on_words<std::bit_and<>>>);
  total("datalog.bor", total_kernel<on_words<std::bit_or<>>>);
  total("datalog.bxor", total_kernel<on_words<std::bit_xor<>>>);
  total("datalog.bshl", total_kernel<wrapping::shift_left>);
  total("datalog.bshr", is_signed ? total_kernel<wrapping::shift_right>
                                  : total_kernel<wrapping::shift_right_unsigned>);
  total("datalog.bshru", total_kernel<wrapping::shift_right_unsigned>);
  total("datalog.land", total_kernel<on_words<std::logical_and<>>>);
  total("datalog.lor", total_kernel<on_words<std::logical_or<>>>);
  total("datalog.lxor", total_kernel<logical_xor>);
  registry.scalar("datalog.bnot", {type}, type, kernel<bitwise_not>, Failure::never);
  registry.scalar("datalog.lnot", {type}, type, kernel<logical_not>, Failure::never);
  registry
      .scalar("datalog./", {type, type}, type,
              is_signed ? kernel<with_divisor<wrapping::divide>>
                        : kernel<with_divisor<on_words<std::divides<>>>>)
      .properties = is_signed ? laws::division : laws::remainder;
  registry
      .scalar("datalog.%", {type, type}, type,
              is_signed ? kernel<with_divisor<wrapping::remainder>>
                        : kernel<with_divisor<on_words<std::modulus<>>>>)
      .properties = laws::remainder;
  Function& sum = registry.aggregate("datalog.sum", {type}, type, wrapping_sum);
  sum.failure = Failure::never;
  sum.properties = laws::total;
}

void add_range(Registry& registry, TypeId type, GeneratorKernel range) {
  registry.generator("datalog.range", {type, type}, type, range).failure = Failure::never;
  registry.generator("datalog.range", {type, type, type}, type, range).failure = Failure::never;
}

}  // namespace

void add_numeric_functors(Registry& registry) {
  using enum TypeId;
  add_integer_functors(registry, int8);
  add_integer_functors(registry, uint8);
  registry.scalar("datalog.-", {int8}, int8, kernel<wrapping::negate>, Failure::never).properties =
      laws::negation;

  const auto total = [&](std::string_view name, ScalarKernel operation) -> Function& {
    return registry.scalar(name, {float8, float8}, float8, operation, Failure::never);
  };
  total("datalog.+", total_kernel<on_doubles<std::plus<>>>).properties = laws::addition;
  total("datalog.-", total_kernel<on_doubles<std::minus<>>>).properties = laws::subtraction;
  total("datalog.*", total_kernel<on_doubles<std::multiplies<>>>).properties = laws::multiplication;
  total("datalog./", total_kernel<on_doubles<std::divides<>>>).properties = laws::division;
  total("datalog.^", kernel<float_functor_power>);
  registry.scalar("datalog.-", {float8}, float8, kernel<float_negation>, Failure::never)
      .properties = laws::negation;

  for (const TypeId type : {int8, uint8, float8, text}) {
    const auto add = [&](std::string_view name, ScalarKernel pick, const Properties& properties) {
      Function& function = registry.scalar(name, {type}, type, pick, Failure::never);
      function.variadic = true;
      function.properties = properties;
    };
    add("datalog.min", extreme_kernel<false>, laws::least);
    add("datalog.max", extreme_kernel<true>, laws::greatest);
  }
  add_range(registry, int8, integer_range<std::int64_t>);
  add_range(registry, uint8, integer_range<std::uint64_t>);
  add_range(registry, float8, float_range);
}

}  // namespace kleene::engine::inline values
