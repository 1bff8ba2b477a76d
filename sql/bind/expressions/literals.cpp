// Binds literals, parameters, casts and the functions that are written without parentheses.
#include <fmt/core.h>

#include "sql/bind/expressions/forms.h"
#include "sql/bind/lifting.h"
#include "sql/bind/overloads.h"
#include "values/arrays/array.h"

namespace kleene::engine::inline sql {
namespace {

constexpr int max_parameters = 65535;

Expr cast_to_domain(Scope& scope, Expr value, const CatalogObject& domain, bool is_array) {
  for (const CatalogObject* level : domain_chain(scope.binder.catalog(), domain)) {
    if (level->attachments.empty()) continue;
    throw lack_error(
        fmt::format("cannot cast to {}: {}", domain.described(), level->attachments[0].lack));
  }
  value = reusable(scope, std::move(value));
  if (!is_array) return held_to_domain(scope.binder, std::move(value), domain);
  const Expr element = variable_expr(0, element_of(value.type));
  if (value.value == empty_array && value.is_constant()) return value;
  if (held_to_domain(scope.binder, element, domain).is_variable()) return value;
  throw unsupported("a cast to an array of a domain that has constraints");
}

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
  if (binder.function != nullptr && parameter.number >= 1 &&
      parameter.number <= std::ssize(binder.function->arguments)) {
    return binder.function->arguments[parameter.number - 1];
  }
  if (!binder.allows_parameters || parameter.number < 1 || parameter.number > max_parameters) {
    throw Error(sqlstate::undefined_parameter,
                fmt::format("there is no parameter ${}", parameter.number));
  }
  const auto index = static_cast<std::size_t>(parameter.number - 1);
  if (index >= binder.parameters.size()) binder.parameters.resize(index + 1);
  return parameter_expr(index, binder.parameters[index]);
}

Expr bind_cast(Scope& scope, const syntax::Expr& expr) {
  const syntax::TypeName& name = expr.as<syntax::TypeCast>()->type;
  const syntax::Expr& operand = expr.operands[0];
  // Dumps write nextval('s'::regclass), and sequences are named by text here.
  const bool is_regclass = name.name == "regclass";
  const DeclaredType declared =
      is_regclass ? DeclaredType{TypeId::text} : bind_declared_type(scope.binder, name);
  if (declared.row != nullptr) {
    if (auto row = bind_row_type_cast(scope, expr, declared.row)) return std::move(*row);
  }
  const Type& type = declared.type;
  Expr value = operand.is(syntax::Form::array) && type.id == TypeId::array
                   ? bind_array(scope, operand, element_of(type))
                   : bind_value(scope, operand);
  return located(is_untyped(value) ? operand.offset : expr.offset, [&] {
    value = cast_to(scope.binder, std::move(value), type, CastContext::explicit_);
    if (declared.domain == nullptr) return std::move(value);
    return cast_to_domain(scope, std::move(value), *declared.domain, name.is_array);
  });
}

// With `with_implicit` it starts with pg_catalog, as in PostgreSQL.
Expr bind_current_schemas(Scope& scope, std::optional<bool> with_implicit) {
  Binder& binder = scope.binder;
  if (binder.casts_are_immutable) throw unsupported("the current schema in what is stored");
  std::vector<Word> names;
  if (with_implicit == true) names.push_back(scope.heap().intern("pg_catalog"));
  for (const std::string& schema : binder.environment.search_path().schemas(binder.catalog())) {
    names.push_back(scope.heap().intern(schema));
  }
  if (!with_implicit) return constant_expr(names.empty() ? null_word : names[0], TypeId::text);
  return constant_expr(make_array(scope.heap(), TypeId::text, names), array_of(TypeId::text));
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
  if (function.name == "current_schema") return bind_current_schemas(scope, std::nullopt);
  return constant_expr(scope.heap().intern("kleene"), TypeId::text);
}

}  // namespace kleene::engine::inline sql
