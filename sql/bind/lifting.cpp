#include "sql/bind/lifting.h"

#include <algorithm>
#include <optional>

#include "datalog/ir/variables.h"

namespace kleene::engine::inline sql {
namespace {

std::optional<std::size_t> place_of_literal(const Binder& binder, int offset) {
  const auto found = std::ranges::lower_bound(binder.literals, offset, {}, &WrittenLiteral::offset);
  if (found == binder.literals.end() || found->offset != offset) return std::nullopt;
  return found - binder.literals.begin();
}

// A subquery is matched as a whole, so the clauses around it count too. A scope is in no clause
// while its WITH, or an operand of its UNION, is bound.
bool may_be_matched(const Scope& scope) {
  for (const Scope* level = &scope; level != nullptr; level = level->parent) {
    if (level->clause.matched && !level->clause.name.empty()) return true;
  }
  return false;
}

void lift(Binder& binder, const syntax::Expr& written, LiftedLiteral::Use use, Expr& value) {
  const auto* literal = written.as<syntax::Literal>();
  if (literal == nullptr || !value.is_constant() || binder.view_depth > 0) return;
  const std::optional<std::size_t> place = place_of_literal(binder, written.offset);
  if (!place || binder.literals[*place].literal.text != literal->text) return;
  const Type from = type_as_written(*literal);
  const CastContext context =
      use == LiftedLiteral::Use::assigned ? CastContext::assignment : CastContext::implicit;
  const std::optional<Cast> cast = find_cast(from, value.type, context);
  if (!cast) return;
  const std::size_t parameter = binder.lifted.size();
  binder.lifted.push_back({*place, parameter, use, from, *cast, value.type, value.value});
  --binder.constant_uses[*place];
  value = parameter_expr(parameter, value.type);
}

}  // namespace

void note_literal(Binder& binder, int offset) {
  if (binder.view_depth > 0) return;
  if (const auto place = place_of_literal(binder, offset)) ++binder.constant_uses[*place];
}

void lift_compared(Scope& scope, const syntax::Expr& written, Expr& equality) {
  if (scope.binder.literals.empty() || equality.kind != ExprKind::equal || may_be_matched(scope)) {
    return;
  }
  for (std::size_t side = 0; side < 2; ++side) {
    if (!has_variables(equality.operands[1 - side])) continue;
    lift(scope.binder, written.operands[side], LiftedLiteral::Use::compared,
         equality.operands[side]);
  }
}

void lift_assigned(Binder& binder, const syntax::Expr& written, Expr& value) {
  lift(binder, written, LiftedLiteral::Use::assigned, value);
}

}  // namespace kleene::engine::inline sql
