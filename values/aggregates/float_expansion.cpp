#include "values/aggregates/float_expansion.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <utility>

#include <tuple>
#include "values/arithmetic/float.h"

namespace kleene::engine::inline values {
namespace {

// The rounded sum, and what the rounding lost.
std::pair<double, double> two_sum(double left, double right) {
  if (std::abs(left) < std::abs(right)) std::swap(left, right);
  const double sum = left + right;
  return {sum, right - (sum - left)};
}

}  // namespace

void FloatExpansion::add(double value) {
  grow(value);
  if (size_ > most_parts) compress();
}

void FloatExpansion::grow(double value) {
  std::uint32_t kept = 0;
  for (std::uint32_t i = 0; i < size_; ++i) {
    const auto [sum, error] = two_sum(value, parts_[i]);
    if (!std::isfinite(sum)) throw_float_overflow();
    if (error != 0) parts_[kept++] = error;
    value = sum;
  }
  assert(kept < parts_.size());
  if (value != 0) parts_[kept++] = value;
  size_ = kept;
}

// Takes off the nearest double again and again, so that each part is full.
void FloatExpansion::compress() {
  std::array<double, most_parts> full{};
  std::uint32_t count = 0;
  for (; count < most_parts && size_ > 0 && size_ < parts_.size(); ++count) {
    full[count] = rounded();
    grow(-full[count]);
  }
  has_lost_bits_ = has_lost_bits_ || size_ > 0;
  if (size_ > 0 && count < most_parts) full[count++] = rounded();
  std::reverse_copy(full.begin(), full.begin() + count, parts_.begin());
  size_ = count;
}

double FloatExpansion::rounded() const {
  double sum = 0;
  double error = 0;
  std::uint32_t rest = size_;
  while (rest > 0 && error == 0) std::tie(sum, error) = two_sum(sum, parts_[--rest]);
  // The parts that are left break a tie between two doubles.
  if (rest > 0 && std::signbit(error) == std::signbit(parts_[rest - 1])) {
    const double beyond = sum + 2 * error;
    if (beyond - sum == 2 * error) return beyond;
  }
  return sum;
}

}  // namespace kleene::engine::inline values
