#include "values/general/random.h"

#include <fmt/core.h>
#include <unistd.h>

#include <bit>
#include <cmath>
#include <numbers>

#include "values/arithmetic/integer.h"
#include "values/builtins.h"
#include "values/error.h"
#include "values/kernel.h"
#include "values/numeric/numeric.h"

namespace kleene::engine::inline values {
namespace {

// Uniform from 0 to `most`, inclusive.
UInt128 random_up_to(Context& context, UInt128 most) {
  if (most == 0) return 0;
  const auto high = static_cast<std::uint64_t>(most >> 64);
  const int unused_bits = std::countl_zero(high != 0 ? high : static_cast<std::uint64_t>(most));
  while (true) {
    UInt128 value = random_bits(context) >> unused_bits;
    if (high != 0) value = value << 64 | random_bits(context);
    if (value <= most) return value;
  }
}

Int128 random_between(Context& context, Int128 least, Int128 most) {
  if (least > most) {
    throw Error(sqlstate::invalid_parameter_value,
                "lower bound must be less than or equal to upper bound");
  }
  const auto start = static_cast<UInt128>(least);
  return static_cast<Int128>(start + random_up_to(context, static_cast<UInt128>(most) - start));
}

double random_fraction(Context& context) {
  return std::ldexp(static_cast<double>(random_bits(context) >> 12), -52);
}

Word random_integer(Context& context, Word least, Word most) {
  return checked_integer(TypeId::int8, random_between(context, least, most));
}

Word random_numeric(Context& context, Word least, Word most) {
  Heap& heap = context.heap;
  if (is_special_numeric(least) || is_special_numeric(most)) {
    throw Error(sqlstate::invalid_parameter_value, "bounds cannot be NaN or infinity");
  }
  const int scale = std::max(scale_of_numeric(heap, least), scale_of_numeric(heap, most));
  const std::optional<Fixed> low = numeric_to_fixed(heap, round_numeric(heap, least, scale));
  const std::optional<Fixed> high = numeric_to_fixed(heap, round_numeric(heap, most, scale));
  if (!low || !high) throw unsupported("a random numeric of more than 38 digits");
  return numeric_from_fixed(heap, {random_between(context, low->digits, high->digits), scale});
}

// The Box-Muller transform.
double standard_normal(Context& context) {
  const double radius = std::sqrt(-2 * std::log(1 - random_fraction(context)));
  return radius * std::sin(2 * std::numbers::pi * (1 - random_fraction(context)));
}

double shifted_normal(Context& context, double mean) { return standard_normal(context) + mean; }

double scaled_normal(Context& context, double mean, double deviation) {
  return deviation * standard_normal(context) + mean;
}

// Spreads `seed` over the state with SplitMix64.
void seed_generator(Context& context, std::uint64_t seed) {
  for (std::uint64_t& word : context.random_state) {
    word = seed += 0x9E37'79B9'7F4A'7C15;
    word = (word ^ (word >> 30)) * 0xBF58'476D'1CE4'E5B9;
    word = (word ^ (word >> 27)) * 0x94D0'49BB'1331'11EB;
    word ^= word >> 31;
  }
}

// An empty text stands for PostgreSQL's void.
std::string_view set_seed(Context& context, double seed) {
  if (!(std::abs(seed) <= 1)) {
    throw Error(sqlstate::invalid_parameter_value,
                fmt::format("setseed parameter {:g} is out of allowed range [-1,1]", seed));
  }
  seed_generator(context, static_cast<std::int64_t>((0x1p52 - 1) * seed));
  return "";
}

}  // namespace

std::uint64_t random_bits(Context& context) {
  auto& [first, second] = context.random_state;
  if (first == 0 && second == 0) seed_generator(context, unpredictable_bits());
  const std::uint64_t bits = std::rotl(first * 5, 7) * 9;
  const std::uint64_t mixed = first ^ second;
  first = std::rotl(first, 24) ^ mixed ^ (mixed << 16);
  second = std::rotl(mixed, 37);
  return bits;
}

std::uint64_t unpredictable_bits() {
  std::uint64_t bits = 0;
  if (getentropy(&bits, sizeof bits) != 0) {
    throw Error(sqlstate::internal_error, "could not generate random values");
  }
  return bits;
}

void add_random_functions(Registry& registry) {
  using enum TypeId;
  const auto add = [&](std::string_view name, Signature parameters, TypeId result,
                       ScalarKernel draw, Failure failure) {
    registry.scalar(name, parameters, result, draw, failure).volatility = Volatility::volatile_;
  };
  add("random", {}, float8, kernel<random_fraction>, Failure::never);
  add("random", {int4, int4}, int4, kernel<random_integer>, Failure::domain);
  add("random", {int8, int8}, int8, kernel<random_integer>, Failure::domain);
  add("random", {numeric, numeric}, numeric, kernel<random_numeric>, Failure::domain);
  add("random_normal", {}, float8, kernel<standard_normal>, Failure::never);
  add("random_normal", {float8}, float8, kernel<shifted_normal>, Failure::never);
  add("random_normal", {float8, float8}, float8, kernel<scaled_normal>, Failure::never);
  add("setseed", {float8}, text, kernel<set_seed>, Failure::domain);
}

}  // namespace kleene::engine::inline values
