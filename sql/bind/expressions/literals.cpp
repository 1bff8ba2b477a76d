// Binds literals, parameters, casts and the functions that are written without parentheses.
#include <fmt/core.h>

#include "sql/bind/expressions/forms.h"
#include "sql/bind/lifting.h"
#include "sql/bind/overloads.h"

namespace kleene::engine::inline sql {
namespace {

constexpr int max_parameters = 65535;

}  // namespace

Expr bind_literal(Scope& scope, const syntax::Literal& literal, int offset) {
  using Kind = syntax::Literal::Kind;
  if (literal.kind == Kind::null) return constant_expr(null_word, TypeId::unknown);
  if (literal.kind == Kind::boolean) return boolean_expr(literal.text == "true");
  note_literal(scope.binder, offset);
  Expr value = constant_expr(value_as_written(literal, scope.heap()), type_as_written(literal));
  if (is_untyped(value) && scope.binder.view_depth == 0) value.offset = offset;
  return value;
}

Expr bind_parameter(Scope& scope, const syntax::Parameter& parameter) {
  Binder& binder = scope.binder;
  if (!binder.allows_parameters || parameter.number < 1 || parameter.number > max_parameters) {
    throw Error(sqlstate::undefined_parameter,
                fmt::format("there is no parameter ${}", parameter.number));
  }
  const auto index = static_cast<std::size_t>(parameter.number - 1);
  if (index >= binder.parameters.size()) binder.parameters.resize(index + 1);
  return parameter_expr(index, binder.parameters[index]);
}

Type bind_type(const syntax::TypeName& name) {
  const std::optional<Type> type =
      located(name.offset, [&] { return find_type(name.name, name.modifiers); });
  if (!type) {
    throw Error(sqlstate::undefined_object, fmt::format("type \"{}\" does not exist", name.name))
        .at(name.offset);
  }
  return name.is_array ? array_of(*type) : *type;
}

Expr bind_cast(Scope& scope, const syntax::Expr& expr) {
  const syntax::TypeName& name = expr.as<syntax::TypeCast>()->type;
  const syntax::Expr& operand = expr.operands[0];
  // Dumps write nextval('s'::regclass), and sequences are named by text here.
  const bool is_regclass = name.name == "regclass";
  if (!is_regclass) {
    if (std::optional<Expr> row = bind_row_type_cast(scope, expr)) return std::move(*row);
  }
  const Type type = is_regclass ? TypeId::text : bind_type(name);
  Expr value = operand.is(syntax::Form::array) && type.id == TypeId::array
                   ? bind_array(scope, operand, element_of(type))
                   : bind_value(scope, operand);
  return located(is_untyped(value) ? operand.offset : expr.offset, [&] {
    return cast_to(scope.binder, std::move(value), type, CastContext::explicit_);
  });
}

Expr bind_value_function(Scope& scope, const syntax::ValueFunction& function) {
  static constexpr std::pair<std::string_view, std::string_view> clocks[] = {
      {"current_date", "date"},
      {"current_timestamp", "timestamptz"},
      {"localtimestamp", "timestamp"},
      {"localtime", "time"},
  };
  for (const auto& [name, type] : clocks) {
    if (name != function.name) continue;
    const std::span<const int> precision(&function.precision, function.precision < 0 ? 0 : 1);
    return cast_to(scope.binder, resolve_function(scope.binder, "now", {}).as_expr(),
                   *find_type(type, precision), CastContext::explicit_);
  }
  if (function.name == "current_time") throw unsupported("time with time zone");
  const std::string_view answer = function.name == "current_schema" ? "public" : "kleene";
  return constant_expr(scope.heap().intern(answer), TypeId::text);
}

}  // namespace kleene::engine::inline sql
