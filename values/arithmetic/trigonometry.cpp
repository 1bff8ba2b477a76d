// Trigonometric functions in radians and degrees, and hyperbolic ones.
#include <cmath>
#include <numbers>

#include "values/arithmetic/float.h"
#include "values/builtins.h"
#include "values/error.h"
#include "values/kernel.h"

namespace kleene::engine::inline values {
namespace {

constexpr double radians_per_degree = std::numbers::pi / 180;

double pi_constant() { return std::numbers::pi; }
double cotangent(double x) { return 1 / std::tan(x); }
double angle_of(double y, double x) { return std::atan2(y, x); }

double to_degrees(double radians) {
  return checked_float(radians / radians_per_degree, std::isinf(radians));
}

double to_radians(double degrees) {
  return checked_float(degrees * radians_per_degree, true, degrees == 0);
}

// The functions in degrees are scaled to be exact at the angles whose sine, cosine or tangent is
// rational.
double sine_to_30(double degrees) {
  return std::sin(degrees * radians_per_degree) / std::sin(30 * radians_per_degree) / 2;
}

double cosine_to_60(double degrees) {
  return 1 -
         (1 - std::cos(degrees * radians_per_degree)) / (1 - std::cos(60 * radians_per_degree)) / 2;
}

double sine_to_90(double degrees) {
  return degrees <= 30 ? sine_to_30(degrees) : cosine_to_60(90 - degrees);
}

double cosine_to_90(double degrees) {
  return degrees <= 60 ? cosine_to_60(degrees) : sine_to_30(90 - degrees);
}

// An angle, mirrored into the first quadrant.
struct Quadrant {
  explicit Quadrant(double angle) : degrees(std::abs(std::fmod(angle, 360))) {
    if (std::signbit(angle)) sine_sign = -1;
    if (degrees > 180) {
      degrees = 360 - degrees;
      sine_sign = -sine_sign;
    }
    if (degrees > 90) {
      degrees = 180 - degrees;
      cosine_sign = -1;
    }
  }

  double sine() const { return sine_sign * sine_to_90(degrees); }
  double cosine() const { return cosine_sign * cosine_to_90(degrees); }

  double degrees;
  double sine_sign = 1;
  double cosine_sign = 1;
};

double sine_of_degrees(double x) { return Quadrant(x).sine(); }
double cosine_of_degrees(double x) { return Quadrant(x).cosine(); }

// Adding zero turns -0 into 0.
double tangent_of_degrees(double x) {
  return sine_of_degrees(x) / cosine_of_degrees(x) / (sine_to_90(45) / cosine_to_90(45)) + 0.0;
}

double cotangent_of_degrees(double x) {
  return cosine_of_degrees(x) / sine_of_degrees(x) / (cosine_to_90(45) / sine_to_90(45)) + 0.0;
}

double arcsine_in_degrees(double x) {
  if (x < 0) return -arcsine_in_degrees(-x);
  return x <= 0.5 ? std::asin(x) / std::asin(0.5) * 30 : 90 - std::acos(x) / std::acos(0.5) * 60;
}

double arccosine_in_degrees(double x) {
  return x > 0.5 ? std::acos(x) / std::acos(0.5) * 60 : 90 - arcsine_in_degrees(x);
}

double arctangent_in_degrees(double x) { return std::atan(x) / std::atan(1.0) * 45; }
double angle_in_degrees(double y, double x) { return std::atan2(y, x) / std::atan(1.0) * 45; }

struct Trigonometric {
  std::string_view name;
  double (*apply)(double);
};

constexpr Trigonometric trigonometric_functions[] = {
    {"sin", ::sin},
    {"cos", ::cos},
    {"tan", ::tan},
    {"cot", cotangent},
    {"asin", ::asin},
    {"acos", ::acos},
    {"atan", ::atan},
    {"sind", sine_of_degrees},
    {"cosd", cosine_of_degrees},
    {"tand", tangent_of_degrees},
    {"cotd", cotangent_of_degrees},
    {"asind", arcsine_in_degrees},
    {"acosd", arccosine_in_degrees},
    {"atand", arctangent_in_degrees},
    {"sinh", ::sinh},
    {"cosh", ::cosh},
    {"tanh", ::tanh},
    {"asinh", ::asinh},
    {"acosh", ::acosh},
    {"atanh", ::atanh},
    {"degrees", to_degrees},
    {"radians", to_radians},
};

// Each function gives NaN exactly outside its domain.
double apply_trigonometric(const Call& call, double x) {
  const double result = static_cast<const Trigonometric*>(call.function.host_state)->apply(x);
  if (std::isnan(result) && !std::isnan(x)) {
    throw Error(sqlstate::numeric_value_out_of_range, "input is out of range");
  }
  return result;
}

}  // namespace

void add_trigonometry(Registry& registry) {
  using enum TypeId;
  for (const Trigonometric& function : trigonometric_functions) {
    registry.scalar(function.name, {float8}, float8, kernel<apply_trigonometric>).host_state =
        &function;
  }
  registry.scalar("pi", {}, float8, kernel<pi_constant>, Failure::never);
  registry.scalar("atan2", {float8, float8}, float8, kernel<angle_of>, Failure::never);
  registry.scalar("atan2d", {float8, float8}, float8, kernel<angle_in_degrees>, Failure::never);
}

}  // namespace kleene::engine::inline values
