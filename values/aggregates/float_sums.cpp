// Sums and statistics of floats. Rounding depends on the order of the rows, so none of them merges.
// Only the exact sums, which views use, take a row back.
#include <cmath>
#include <optional>

#include "values/aggregates/accumulator_of.h"
#include "values/aggregates/float_expansion.h"
#include "values/aggregates/spread.h"
#include "values/arithmetic/float.h"
#include "values/builtins.h"

namespace kleene::engine::inline values {
namespace {

template <typename Float, bool is_average>
struct FloatTotal {
  double rows;
  double sum;

  void add(const Call& /*call*/, Word value) {
    // A sum of negative zeros is one too, but not their average.
    sum = rows == 0 && !is_average ? to_double(value) : add_floats<Float>(sum, to_double(value));
    ++rows;
  }
  Word finish(const Call& /*call*/) const {
    return rows == 0 ? null_word : from_double(is_average ? sum / rows : sum);
  }
};

template <typename Float, bool is_average>
struct ExactFloatTotal {
  FloatExpansion finite;
  std::int32_t rows;
  std::int32_t negative_zeros;
  std::int32_t infinities;  // NaN counts as one of each sign.
  std::int32_t negative_infinities;

  void change(double value, int sign) {
    rows += sign;
    negative_zeros += value == 0 && std::signbit(value) ? sign : 0;
    if (std::isfinite(value)) return finite.add(sign * value);
    infinities += value < 0 ? 0 : sign;
    negative_infinities += value > 0 ? 0 : sign;
  }

  void add(const Call& /*call*/, Word value) { change(to_double(value), 1); }
  bool remove(const Call& /*call*/, Word value) {
    change(to_double(value), -1);
    if (rows == 0) *this = {};
    return finite.is_exact();
  }
  Word finish(const Call& /*call*/) const {
    if (rows == 0) return null_word;
    if (infinities > 0) return from_double(negative_infinities > 0 ? NAN : INFINITY);
    if (negative_infinities > 0) return from_double(-INFINITY);
    if (is_average) return from_double(finite.rounded() / rows);
    const auto sum = static_cast<Float>(negative_zeros == rows ? -0.0 : finite.rounded());
    if (std::isinf(sum)) throw_float_overflow();
    return from_double(sum);
  }
};

template <typename Float, bool is_average>
void add_total(Registry& registry, std::string_view name, TypeId argument, TypeId result) {
  Function& function =
      registry.aggregate(name, {argument}, result, accumulator_of<FloatTotal<Float, is_average>>());
  function.reversible = accumulator_of<ExactFloatTotal<Float, is_average>>();
  function.properties = is_average ? laws::average : laws::total;
}

// The method of Youngs and Cramer, which loses little to cancellation.
struct Moments {
  double rows;
  double sum;
  double squares;  // Of the distances from the mean.

  // Returns the new row's distance from the new mean, times the number of rows.
  double include(double x) {
    const bool was_finite = std::isfinite(sum);
    ++rows;
    sum += x;
    const double deviation = x * rows - sum;
    if (rows > 1) squares += deviation * deviation / (rows * (rows - 1));
    if (!was_finite || !std::isfinite(x)) {
      squares = NAN;
    } else if (std::isinf(sum) || std::isinf(squares)) {
      throw_float_overflow();
    }
    return deviation;
  }

  void add(const Call& /*call*/, Word value) { include(to_double(value)); }
  Word finish(const Call& call) const {
    const Spread& spread = *static_cast<const Spread*>(call.function.host_state);
    const double freedom = spread.of_sample ? rows - 1 : rows;
    if (freedom <= 0) return null_word;
    return from_double(spread.is_root ? std::sqrt(squares / freedom) : squares / freedom);
  }
};

struct PairMoments;
using Statistic = std::optional<double>;

struct PairStatistic {
  std::string_view name;
  Statistic (*compute)(const PairMoments& moments);
};

struct PairMoments {
  Moments y;
  Moments x;
  double products;

  void add(const Call& /*call*/, Word y_value, Word x_value) {
    const double deviations = x.include(to_double(x_value)) * y.include(to_double(y_value));
    if (x.rows > 1) products += deviations * (1 / (x.rows * (x.rows - 1)));
    if (std::isnan(x.squares) || std::isnan(y.squares)) products = NAN;
  }
  Word finish(const Call& call) const {
    if (x.rows == 0) return null_word;
    const Statistic result =
        static_cast<const PairStatistic*>(call.function.host_state)->compute(*this);
    return result ? from_double(*result) : null_word;
  }
};

Statistic ratio_if_defined(double dividend, double divisor) {
  return divisor == 0 ? Statistic() : dividend / divisor;
}

Statistic determination(const PairMoments& m) {
  if (m.x.squares == 0) return std::nullopt;
  return m.y.squares == 0 ? 1 : m.products * m.products / (m.x.squares * m.y.squares);
}

Statistic intercept(const PairMoments& m) {
  if (m.x.squares == 0) return std::nullopt;
  return (m.y.sum - m.x.sum * m.products / m.x.squares) / m.x.rows;
}

Statistic correlation(const PairMoments& m) {
  return ratio_if_defined(m.products, std::sqrt(m.x.squares * m.y.squares));
}

constexpr PairStatistic pair_statistics[] = {
    {"corr", correlation},
    {"covar_pop", [](const PairMoments& m) { return ratio_if_defined(m.products, m.x.rows); }},
    {"covar_samp", [](const PairMoments& m) { return ratio_if_defined(m.products, m.x.rows - 1); }},
    {"regr_avgx", [](const PairMoments& m) { return Statistic(m.x.sum / m.x.rows); }},
    {"regr_avgy", [](const PairMoments& m) { return Statistic(m.y.sum / m.y.rows); }},
    {"regr_intercept", intercept},
    {"regr_r2", determination},
    {"regr_slope", [](const PairMoments& m) { return ratio_if_defined(m.products, m.x.squares); }},
    {"regr_sxx", [](const PairMoments& m) { return Statistic(m.x.squares); }},
    {"regr_sxy", [](const PairMoments& m) { return Statistic(m.products); }},
    {"regr_syy", [](const PairMoments& m) { return Statistic(m.y.squares); }},
};

}  // namespace

void add_float_sums(Registry& registry) {
  using enum TypeId;
  add_total<float, false>(registry, "sum", float4, float4);
  add_total<double, false>(registry, "sum", float8, float8);
  for (const TypeId id : {float4, float8}) {
    add_total<double, true>(registry, "avg", id, float8);
    for (const Spread& spread : spreads) {
      registry.aggregate(spread.name, {id}, float8, accumulator_of<Moments>()).host_state = &spread;
    }
  }
  for (const PairStatistic& statistic : pair_statistics) {
    registry.aggregate(statistic.name, {float8, float8}, float8, accumulator_of<PairMoments>())
        .host_state = &statistic;
  }
}

}  // namespace kleene::engine::inline values
