// Binds casts to the row type of a table, a view or a composite type, such as NULL::staff and
// ARRAY[]::staff[].
#include <fmt/core.h>

#include "sql/bind/columns.h"
#include "sql/bind/expressions/forms.h"
#include "sql/bind/overloads.h"
#include "storage/catalog/catalog.h"
#include "values/arrays/array.h"

namespace kleene::engine::inline sql {
namespace {

Expr fit_fields(Scope& scope, std::vector<Expr> values, const std::vector<Field>& fields,
                const std::string& name) {
  if (values.size() != fields.size()) {
    throw Error(sqlstate::cannot_coerce, "cannot cast type record to " + name)
        .with_detail(fmt::format("Input has too {} columns.",
                                 values.size() < fields.size() ? "few" : "many"));
  }
  std::vector<NamedExpr> fitted;
  fitted.reserve(fields.size());
  for (std::size_t i = 0; i < fields.size(); ++i) {
    fitted.push_back({fields[i].name, cast_to(scope.binder, std::move(values[i]), fields[i].type,
                                              CastContext::explicit_)});
  }
  return row_expr(std::move(fitted));
}

// What is neither a row nor a constructor: NULL, or an empty array's text.
Expr read_untyped(Scope& scope, Expr value, const Type& type, const CatalogObject& table) {
  if (!is_untyped(value) && value.type.id != TypeId::array) {
    throw Error(sqlstate::cannot_coerce,
                fmt::format("cannot cast type {} to {}", type_name(value.type, false), table.name));
  }
  if (!is_untyped(value) || !value.is_constant()) {
    throw unsupported("this cast to the row type of " + table.name);
  }
  return constant_expr(cast_to(scope.binder, std::move(value), type).value, type);
}

Expr bind_table_row(Scope& scope, const syntax::Expr& written, const CatalogObject& table) {
  if (written.is(syntax::Form::row))
    return fit_fields(scope, bind_fields(scope, written), table.fields(), table.name);
  const Expr row = reusable(scope, bind_value(scope, written));
  if (row.type.id != TypeId::record)
    return read_untyped(scope, row, record_of(table.fields()), table);
  return only_if(not_null_expr(row), fit_fields(scope, values_of(expand_record(scope, row)),
                                                table.fields(), table.name));
}

Expr bind_table_rows(Scope& scope, const syntax::Expr& written, const CatalogObject& table) {
  const Type type = array_of(record_of(table.fields()));
  if (!written.is(syntax::Form::array)) {
    return read_untyped(scope, bind_value(scope, written), type, table);
  }
  if (written.operands.empty()) return constant_expr(empty_array, type);
  std::vector<Expr> rows;
  rows.reserve(written.operands.size());
  for (const syntax::Expr& row : written.operands)
    rows.push_back(bind_table_row(scope, row, table));
  return internal_call("kleene.array", std::move(rows), type);
}

}  // namespace

Expr fit_record(Scope& scope, Expr record, const Type& type) {
  if (type.fields == nullptr) return record;
  const Expr row = reusable(scope, std::move(record));
  return only_if(not_null_expr(row), fit_fields(scope, values_of(expand_record(scope, row)),
                                                *type.fields, "the function's parameter"));
}

std::optional<Expr> bind_row_type_cast(Scope& scope, const syntax::Expr& expr,
                                       const ObjectPointer& table) {
  const syntax::TypeName& name = expr.as<syntax::TypeCast>()->type;
  const syntax::Expr& operand = expr.operands[0];
  const bool is_composite = table->kind() == ObjectKind::type;
  if (is_composite && !operand.is(syntax::Form::row) && !operand.is(syntax::Form::array)) {
    return std::nullopt;
  }
  // A definition's stored text would not follow changes to the table.
  if (!is_composite && !scope.clause.subqueries) {
    throw unsupported(fmt::format("a table's row type in {}", scope.clause.name));
  }
  if (!is_composite) scope.binder.note({table, name.offset, Binder::Dependency::Use::row_cast});
  return name.is_array ? bind_table_rows(scope, operand, *table)
                       : bind_table_row(scope, operand, *table);
}

}  // namespace kleene::engine::inline sql
