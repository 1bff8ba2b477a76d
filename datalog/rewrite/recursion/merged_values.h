// Turns an expression on one row into its sum over the rows that have been merged into one.
//
//   q * f + g    ==>    sum_q * f + g * count
//
// That needs it to be linear in the summed variables, with no rounding. The result is computed in
// the type of a sum, so that it overflows only where the sum itself would.
#pragma once

#include <optional>
#include <vector>

#include "datalog/ir/rule.h"

namespace kleene::engine::inline datalog {

bool is_exact_number(const Type& type);
// The type of sum(type).
TypeId sum_type(const Type& type);
// The same exact number as a bigint or a numeric.
Expr widened(Expr number, TypeId type);

class MergedValues {
 public:
  enum class Summed : std::uint8_t {
    no,
    mixed_signs,
    one_sign,  // The merged rows agree in its sign, so that even an infinite factor distributes.
  };

  // `summed` is by variable. Those variables hold sums in the result, and `count` the number of
  // rows.
  MergedValues(std::vector<Field> variables, std::vector<Summed> summed, Expr count,
               const Heap& heap)
      : variables_(std::move(variables)),
        summed_(std::move(summed)),
        count_(std::move(count)),
        heap_(heap) {}

  bool mentions_sum(const Expr& expr) const;
  bool has_one_sign(const Expr& expr) const;
  // Nothing if it is not linear.
  std::optional<Expr> sum_of(const Expr& expr) const;

 private:
  std::optional<Expr> sum_of_call(const Expr& call) const;
  std::optional<Expr> sum_of_choice(const Expr& choice) const;

  std::vector<Field> variables_;  // As they were.
  std::vector<Summed> summed_;
  Expr count_;
  const Heap& heap_;
};

}  // namespace kleene::engine::inline datalog
