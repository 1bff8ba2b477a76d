// Operators and functions on integers.
#include <algorithm>
#include <functional>
#include <numeric>

#include "values/arithmetic/integer.h"
#include "values/builtins.h"
#include "values/kernel.h"

namespace kleene::engine::inline values {
namespace {

template <TypeId id, typename Operation>
Word checked_operation(Word left, Word right) {
  return checked_integer(id, Operation()(Int128{left}, Int128{right}));
}

// Has no bit at `bits` or above exactly if `value` fits a signed integer of that many bits.
constexpr std::uint64_t biased(std::uint64_t value, int bits) {
  return value + (std::uint64_t{1} << (bits - 1));
}

// Computes a whole batch without a branch, and so with vector instructions, on the bet that every
// operand fits `operand_bits`, which NULL does not, and every result its type. If the bet is lost,
// computes the batch again with care.
template <TypeId id, typename Operation, int operand_bits>
void optimistic_kernel(const Call& call, Word* __restrict out) {
  constexpr int result_bits = std::min(integer_bits(id), 63);
  const Word* left = call.arguments[0];
  const Word* right = call.arguments[1];
  std::uint64_t operands = 0;
  std::uint64_t results = 0;
  for (std::size_t row = 0, rows = call.rows; row < rows; ++row) {
    const auto a = static_cast<std::uint64_t>(left[row]);
    const auto b = static_cast<std::uint64_t>(right[row]);
    const std::uint64_t result = Operation()(a, b);
    out[row] = static_cast<Word>(result);
    operands |= biased(a, operand_bits) | biased(b, operand_bits);
    results |= biased(result, result_bits);
  }
  if (((operands >> operand_bits) | (results >> result_bits)) != 0) {
    kernel<checked_operation<id, Operation>>(call, out);
  }
}

// Many processors divide 32-bit numbers several times as fast as 64-bit ones.
bool both_fit_uint32(Word left, Word right) { return ((left | right) >> 32) == 0; }

Word negate_integer(const Call& call, Word value) {
  return checked_integer(call.function.result.id, -Int128{value});
}

Word divide_integers(const Call& call, Word left, Word right) {
  if (right == 0) throw_division_by_zero();
  if (both_fit_uint32(left, right)) {
    return static_cast<std::uint32_t>(left) / static_cast<std::uint32_t>(right);
  }
  return right == -1 ? negate_integer(call, left) : left / right;
}

Word integer_remainder(Word left, Word right) {
  if (right == 0) throw_division_by_zero();
  if (both_fit_uint32(left, right)) {
    return static_cast<std::uint32_t>(left) % static_cast<std::uint32_t>(right);
  }
  return right == -1 ? 0 : from_int64(left % right);
}

Word absolute_integer(const Call& call, Word value) {
  return value < 0 ? negate_integer(call, value) : value;
}

template <typename Operation>
Word combine_bits(Word left, Word right) {
  return from_int64(Operation()(left, right));
}

Word invert_bits(Word value) { return from_int64(~value); }

// A shift count wraps around at 32, or at 64 for a bigint, and bits that leave the type are lost.
int shift_count(const Call& call, Word count) {
  return static_cast<int>(count & (call.function.result.id == TypeId::int8 ? 63 : 31));
}

Word shift_bits_left(const Call& call, Word value, Word count) {
  const int unused_bits = 64 - integer_bits(call.function.result.id);
  return from_int64((value << shift_count(call, count) << unused_bits) >> unused_bits);
}

Word shift_bits_right(const Call& call, Word value, Word count) {
  return value >> shift_count(call, count);
}

std::uint64_t integer_magnitude(Word value) {
  return value < 0 ? 0 - static_cast<std::uint64_t>(value) : static_cast<std::uint64_t>(value);
}

Word integer_gcd(const Call& call, Word left, Word right) {
  return checked_integer(call.function.result.id,
                         std::gcd(integer_magnitude(left), integer_magnitude(right)));
}

Word integer_lcm(const Call& call, Word left, Word right) {
  if (left == 0 || right == 0) return 0;
  const std::uint64_t a = integer_magnitude(left);
  const std::uint64_t b = integer_magnitude(right);
  return checked_integer(call.function.result.id, Int128{a / std::gcd(a, b)} * b);
}

void integer_series(const Call& call, std::size_t row, Emit emit) {
  if (has_null_argument(call, row)) return;
  const Word last = call.arguments[1][row];
  const Word step = call.types.size() == 3 ? call.arguments[2][row] : 1;
  if (step == 0) throw_zero_step();
  for (Word value = call.arguments[0][row]; step > 0 ? value <= last : value >= last;) {
    const Word word = from_int64(value);
    if (!emit(&word) || __builtin_add_overflow(value, step, &value)) return;
  }
}

template <TypeId id>
void add_integer_arithmetic(Registry& registry) {
  constexpr Failure overflow = Failure::overflow;
  registry.scalar("+", {id, id}, id, optimistic_kernel<id, std::plus<>, 62>, overflow).properties =
      laws::exact(laws::addition);
  registry.scalar("-", {id, id}, id, optimistic_kernel<id, std::minus<>, 62>, overflow).properties =
      laws::exact(laws::subtraction);
  registry.scalar("*", {id, id}, id, optimistic_kernel<id, std::multiplies<>, 32>, overflow)
      .properties = laws::multiplication;
}

void add_integer_operators(Registry& registry, TypeId id) {
  constexpr Failure overflow = Failure::overflow;
  // Operations on a bigint's bits can yield the one value that is reserved for NULL.
  const Failure on_bits = id == TypeId::int8 ? overflow : Failure::never;
  registry.scalar("/", {id, id}, id, kernel<divide_integers>).properties = laws::division;
  for (const std::string_view name : {"%", "mod"}) {
    registry.scalar(name, {id, id}, id, kernel<integer_remainder>).properties = laws::remainder;
  }
  registry.scalar("+", {id}, id, copy_argument, Failure::never);
  registry.scalar("-", {id}, id, kernel<negate_integer>, overflow).properties = laws::negation;
  registry.scalar("abs", {id}, id, kernel<absolute_integer>, overflow);
  registry.scalar("&", {id, id}, id, kernel<combine_bits<std::bit_and<>>>, on_bits);
  registry.scalar("|", {id, id}, id, kernel<combine_bits<std::bit_or<>>>, on_bits);
  registry.scalar("#", {id, id}, id, kernel<combine_bits<std::bit_xor<>>>, on_bits);
  registry.scalar("~", {id}, id, kernel<invert_bits>, on_bits);
  registry.scalar("<<", {id, TypeId::int4}, id, kernel<shift_bits_left>, on_bits);
  registry.scalar(">>", {id, TypeId::int4}, id, kernel<shift_bits_right>, Failure::never);
}

}  // namespace

void add_integer_functions(Registry& registry) {
  using enum TypeId;
  add_integer_arithmetic<int2>(registry);
  add_integer_arithmetic<int4>(registry);
  add_integer_arithmetic<int8>(registry);
  for (const TypeId id : {int2, int4, int8}) add_integer_operators(registry, id);
  for (const TypeId id : {int4, int8}) {
    registry.scalar("gcd", {id, id}, id, kernel<integer_gcd>, Failure::overflow);
    registry.scalar("lcm", {id, id}, id, kernel<integer_lcm>, Failure::overflow);
    registry.generator("generate_series", {id, id}, id, integer_series).failure = Failure::never;
    registry.generator("generate_series", {id, id, id}, id, integer_series);
  }
}

}  // namespace kleene::engine::inline values
