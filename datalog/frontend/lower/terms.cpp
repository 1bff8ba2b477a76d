// BodyLowering's terms and constraints, as expressions.
#include <algorithm>
#include <array>

#include "datalog/frontend/lower/body.h"
#include "values/functors/number_text.h"
#include "values/records/term.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

struct ComparisonKind {
  std::string_view spelling;
  ExprKind kind;
};

constexpr auto comparison_kinds = std::to_array<ComparisonKind>({{"=", ExprKind::equal},
                                                                 {"!=", ExprKind::not_equal},
                                                                 {"<", ExprKind::less},
                                                                 {"<=", ExprKind::less_equal},
                                                                 {">", ExprKind::greater},
                                                                 {">=", ExprKind::greater_equal}});

const Function& sole_overload(std::string_view name) {
  return *find_functions(std::string("datalog.").append(name))[0];
}

}  // namespace

Expr BodyLowering::value(const Term& term) {
  switch (term.kind) {
    case TermKind::variable:
      return variables_.at(term.text);
    case TermKind::number:
      return constant_expr(*read_number(term.type, term.text), engine_type(term.type));
    case TermKind::string:
      return constant_expr(target_.heap.intern(term.text), TypeId::text);
    case TermKind::nil:
      return constant_expr(nil_term, TypeId::term);
    case TermKind::record:
    case TermKind::branch: {
      std::vector<Expr> arguments = values(term.operands);
      arguments.insert(arguments.begin(), label(term));
      return call_expr(sole_overload("term"), std::move(arguments), TypeId::term);
    }
    case TermKind::cast:
      return cast(term);
    case TermKind::aggregate:
      return aggregate(term);
    default:
      return call(term);
  }
}

std::vector<Expr> BodyLowering::values(const std::vector<Term>& terms) {
  std::vector<Expr> result;
  result.reserve(terms.size());
  for (const Term& term : terms) result.push_back(value(term));
  return result;
}

Expr BodyLowering::call(const Term& functor) {
  const Function& function = *functor.function;
  const Type type = engine_type(functor.type);
  std::vector<Expr> arguments = values(functor.operands);
  if (function.generator != nullptr) {
    Expr element = rule_.add_variable(functor.text, type);
    rule_.generators.push_back({{{&function, std::move(arguments), {element.variable()}, type}}});
    return element;
  }
  Expr result = call_expr(function, std::move(arguments), type);
  if (functor.kind == TermKind::functor) return result;
  // Datalog has no NULL, so a host function that gives one fails the rule for that row.
  result = named(functor.text, std::move(result));
  rule_.conditions.push_back(not_null_expr(result));
  return result;
}

// Between primitives, a cast keeps the bits.
Expr BodyLowering::cast(const Term& cast) {
  Expr operand = value(cast.operands[0]);
  if (is_pattern(cast)) return operand;
  const Function& function = cast.type == TypeId::float8
                                 ? sole_overload("float_bits")
                                 : builtin("datalog.ord", {operand.type.id});
  return call_expr(function, {std::move(operand)}, engine_type(cast.type));
}

Expr BodyLowering::label(const Term& constructor) {
  return constant_expr(target_.heap.intern(constructor.text), TypeId::text);
}

Expr BodyLowering::is_built_by(const Term& constructor, Expr value) {
  return call_expr(sole_overload("is"), {std::move(value), label(constructor)}, TypeId::boolean);
}

Expr BodyLowering::field(const Term& constructor, std::size_t index, Expr value) {
  return call_expr(
      sole_overload("field"),
      {std::move(value), label(constructor), constant_expr(static_cast<Word>(index), TypeId::int8)},
      engine_type(constructor.operands[index].type));
}

Expr BodyLowering::condition(const Literal& literal) {
  if (literal.kind == LiteralKind::truth) return boolean_expr(!literal.negated);
  std::vector<Expr> operands = values(literal.terms);
  if (literal.kind == LiteralKind::predicate) {
    Expr test = call_expr(sole_overload(literal.name), std::move(operands), TypeId::boolean);
    return literal.negated ? unary_expr(ExprKind::not_, std::move(test)) : test;
  }
  // A relation tells 0.0 from -0.0, but a comparison does not.
  for (Expr& operand : operands) operand.type.exact = false;
  return binary_expr(
      std::ranges::find(comparison_kinds, literal.name, &ComparisonKind::spelling)->kind,
      std::move(operands[0]), std::move(operands[1]));
}

}  // namespace kleene::engine::inline datalog::frontend
