// A sum of doubles with no rounding, kept as a few doubles whose bits do not overlap. The method is
// from Shewchuk's "Adaptive Precision Floating-Point Arithmetic".
#pragma once

#include <array>
#include <cstdint>

namespace kleene::engine::inline values {

// All zeros is the sum of nothing.
class FloatExpansion {
 public:
  // `value` must be finite. Raises 22003 if the sum is not.
  void add(double value);
  // The nearest double.
  double rounded() const;
  // False once the sum has needed more than about 200 bits, and lost its lowest.
  bool is_exact() const { return !has_lost_bits_; }

 private:
  static constexpr std::uint32_t most_parts = 4;

  void grow(double value);
  void compress();

  std::array<double, most_parts + 2> parts_;  // By rising magnitude, and none is zero.
  std::uint32_t size_;
  bool has_lost_bits_;
};

}  // namespace kleene::engine::inline values
