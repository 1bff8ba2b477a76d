#include "datalog/rewrite/recursion/lengths.h"

#include <algorithm>

#include "datalog/ir/monotonicity.h"
#include "datalog/ir/variables.h"

namespace kleene::engine::inline datalog {

std::optional<std::vector<const Expr*>> lengths_added(VariableId cost, const Expr& next,
                                                      bool greatest) {
  if (next.is_variable() && next.variable() == cost) return std::vector<const Expr*>();
  const auto has_cost = [&](const Expr& operand) { return mentions(operand, cost); };
  if (std::ranges::count_if(next.operands, has_cost) != 1) return std::nullopt;
  const Expr& carried = *std::ranges::find_if(next.operands, has_cost);
  auto lengths = lengths_added(cost, carried, greatest);
  // Rounding to the cost's own type cannot take it past where it was.
  if (next.role() == Role::cast && properties_of(next).slopes[0] == Slope::rising) {
    const bool is_own_type = any_expr(next, [&](const Expr& part) {
      return part.is_variable() && part.variable() == cost && part.type == next.type;
    });
    return is_own_type ? lengths : std::nullopt;
  }
  if (!lengths || next.role() == (greatest ? Role::least : Role::greatest)) return lengths;
  if (next.role() != (greatest ? Role::subtract : Role::add)) return std::nullopt;
  const bool is_first = &carried == next.operands.data();
  const Expr& length = next.operands[is_first ? 1 : 0];
  if ((greatest && !is_first) || !is_signed_number(length.type.id)) return std::nullopt;
  lengths->push_back(&length);
  return lengths;
}

LengthSources::LengthSources(const Rewriting& rewriting, RelationId recursion)
    : heap_(rewriting.context.heap), rests_on_recursion_(resting_on(rewriting, recursion)) {}

bool LengthSources::add(const Rule& rule, const Expr& number, Irregular values) {
  if (number.is_constant()) {
    if (number.value == null_word) return !values.null;
    if (!is_signed_number(number.type.id)) return !values.negative;
    const std::optional<int> sign = constant_sign(number, heap_);
    return sign && *sign >= (values.zero ? 1 : values.negative ? 0 : -1);
  }
  if (number.is_variable()) return add_variable(rule, number, values);
  const auto add_all = [&](Irregular of_operands) {
    return std::ranges::all_of(number.operands,
                               [&](const Expr& part) { return add(rule, part, of_operands); });
  };
  if (number.kind == ExprKind::coalesce) {
    return add_all({values.negative, values.zero}) && add(rule, number.operands.back(), values);
  }
  if (number.kind == ExprKind::case_) {
    for (std::size_t then = 1; then < number.operands.size(); then += 2) {
      if (!add(rule, number.operands[then], values)) return false;
    }
    return add(rule, number.operands.back(), values);
  }
  if (number.kind != ExprKind::call || !is_signed_number(number.type.id)) return false;
  const Role role = number.role();
  if (role == Role::add || role == Role::multiply || role == Role::least ||
      role == Role::greatest) {
    return add_all(values);
  }
  // A cast or a quotient may round to zero.
  const Slope slope = properties_of(number).slopes[0];
  const bool keeps_sign = (role == Role::cast && slope == Slope::rising) ||
                          (role == Role::divide && slope == Slope::scaled);
  const bool widens = role == Role::cast && orders_as_integer(number.operands[0].type.id) &&
                      number.type.modifier < 0;
  return keeps_sign && (widens || !values.zero) && add_all(values);
}

bool LengthSources::add_variable(const Rule& rule, const Expr& number, Irregular values) {
  if (!values.zero && is_non_negative(number, rule, heap_)) values.negative = values.null = false;
  if (!values.negative && !values.null && !has_non_finite_numbers(number.type.id)) return true;
  for (const Atom& atom : rule.atoms) {
    const auto column = column_holding(atom, number.variable());
    if (!column || rests_on_recursion_[atom.relation] || (values.null && !atom.is_positive()))
      continue;
    sources_.push_back({atom.relation, *column, values, has_non_finite_numbers(number.type.id)});
    return true;
  }
  return std::ranges::any_of(find_bindings(rule), [&](const Binding& binding) {
    return binding.variable == number.variable() &&
           add(rule, rule.conditions[binding.condition].operands[binding.value_side], values);
  });
}

// Each test is a rule of its own, so that a column's bounds can settle it without a scan.
void LengthSources::add_to(DataCheck& check) const {
  for (const Source& source : sources_) {
    const auto fail_if = [&](FunctionRef<Expr(const Expr&)> condition) {
      check.fail_if(source.relation, source.column, condition);
    };
    if (source.values.negative) {
      fail_if([&](const Expr& value) {
        // Zero is the word 0 in every signed type.
        return binary_expr(source.values.zero ? ExprKind::less_equal : ExprKind::less, value,
                           constant_expr(0, value.type));
      });
    }
    if (source.values.null)
      fail_if([](const Expr& value) { return unary_expr(ExprKind::is_null, value); });
    if (source.may_be_non_finite) {
      fail_if([&](const Expr& value) {
        return one_of_expr(heap_, non_finite_expr(value), {-1, 1, 2});
      });
    }
  }
}

}  // namespace kleene::engine::inline datalog
