// Binds the constructors of arrays and rows, and the expressions that take them apart.
#include <fmt/core.h>

#include <algorithm>
#include <limits>

#include "sql/bind/columns.h"
#include "sql/bind/expressions/comparison.h"
#include "sql/bind/expressions/forms.h"
#include "sql/bind/overloads.h"
#include "values/arrays/array.h"
#include "values/compare.h"

namespace kleene::engine::inline sql {
namespace {

constexpr std::size_t max_row_fields = 1664;

Expr bind_index(Scope& scope, const syntax::Expr& written) {
  std::optional<Expr> index =
      try_cast(scope.binder, bind_value(scope, written), TypeId::int4, CastContext::assignment);
  if (index) return std::move(*index);
  throw Error(sqlstate::datatype_mismatch, "array subscript must have type integer")
      .at(written.offset);
}

bool has_slice(const syntax::Subscript& subscript) {
  return std::ranges::any_of(subscript.dimensions, &syntax::Subscript::Dimension::is_slice);
}

Expr subscript_jsonb(Scope& scope, Expr document, const syntax::Expr& expr) {
  if (has_slice(*expr.as<syntax::Subscript>())) {
    throw Error(sqlstate::datatype_mismatch, "jsonb subscript does not support slices");
  }
  for (std::size_t i = 1; i < expr.operands.size(); ++i) {
    document =
        apply_operator(scope, "->", std::move(document), bind_value(scope, expr.operands[i]));
  }
  return document;
}

std::string field_name(const Field& field, std::size_t index) {
  return field.name.empty() ? fmt::format("f{}", index + 1) : field.name;
}

Expr field_of(Expr record, std::size_t index) {
  Type type = (*record.type.fields)[index].type;
  return internal_call("kleene.field",
                       {std::move(record), constant_expr(static_cast<Word>(index), TypeId::int4)},
                       std::move(type));
}

void require_record(const Expr& value, std::string_view notation) {
  if (value.type.id == TypeId::record) return;
  if (value.type.id == TypeId::opaque) throw needs_meaning("selecting a field", value.type);
  throw Error(sqlstate::wrong_object_type,
              fmt::format("column notation .{} applied to type {}, which is not a composite type",
                          notation, type_name(value.type, false)));
}

}  // namespace

std::vector<Expr> bind_fields(Scope& scope, const syntax::Expr& expr) {
  std::vector<Expr> fields;
  if (!expr.is(syntax::Form::row)) {
    fields.push_back(bind_value(scope, expr));
    return fields;
  }
  for (const syntax::Expr& operand : expr.operands) {
    if (const auto* column = operand.as<syntax::ColumnRef>(); column != nullptr && column->star) {
      for (NamedExpr& field : expand_star(scope, *column, operand.offset)) {
        fields.push_back(std::move(field.value));
      }
    } else {
      fields.push_back(bind_value(scope, operand));
    }
  }
  if (fields.size() > max_row_fields) {
    throw Error(sqlstate::too_many_columns,
                fmt::format("ROW expressions can have at most {} entries", max_row_fields));
  }
  return fields;
}

Expr anonymous_row(Scope& scope, std::vector<Expr> fields) {
  std::vector<NamedExpr> unnamed;
  unnamed.reserve(fields.size());
  for (Expr& field : fields) unnamed.push_back({"", settle_type(scope.binder, std::move(field))});
  return row_expr(std::move(unnamed));
}

Expr bind_array(Scope& scope, const syntax::Expr& expr, const Type& element) {
  const NestingGuard guard(scope.binder);
  std::vector<Expr> elements;
  elements.reserve(expr.operands.size());
  for (const syntax::Expr& operand : expr.operands) {
    elements.push_back(operand.is(syntax::Form::array) ? bind_array(scope, operand, element)
                                                       : bind_value(scope, operand));
  }
  Type type = element;
  if (element.id != TypeId::unknown) {
    const auto is_array = [](const Expr& value) { return value.type.id == TypeId::array; };
    if (std::ranges::any_of(elements, is_array)) type = array_of(element);
    for (Expr& value : elements) {
      value = cast_to(scope.binder, std::move(value), type, CastContext::explicit_);
    }
  } else if (elements.empty()) {
    throw Error(sqlstate::indeterminate_datatype, "cannot determine type of empty array")
        .with_hint("Explicitly cast to the desired type, for example ARRAY[]::integer[].");
  } else {
    type = unify(scope.binder, elements, "ARRAY");
  }
  if (elements.empty()) return constant_expr(empty_array, array_of(type));
  return internal_call("kleene.array", std::move(elements), array_of(type));
}

Expr bind_subscript(Scope& scope, const syntax::Expr& expr) {
  const auto& subscript = *expr.as<syntax::Subscript>();
  std::vector<Expr> arguments;
  arguments.push_back(bind_value(scope, expr.operands[0]));
  const Type type = arguments[0].type;
  if (type.id == TypeId::jsonb) return subscript_jsonb(scope, std::move(arguments[0]), expr);
  if (type.id == TypeId::opaque) throw needs_meaning("a subscript", type);
  if (type.id != TypeId::array) {
    throw Error(sqlstate::datatype_mismatch,
                fmt::format("cannot subscript type {} because it does not support subscripting",
                            type_name(type, false)));
  }
  if (subscript.dimensions.size() > most_dimensions) {
    throw Error(sqlstate::program_limit_exceeded,
                fmt::format("number of array dimensions ({}) exceeds the maximum allowed ({})",
                            subscript.dimensions.size(), most_dimensions));
  }
  const bool is_slice = has_slice(subscript);
  std::size_t next = 1;
  const auto add_bound = [&](bool is_written, Word otherwise) {
    arguments.push_back(is_written ? bind_index(scope, expr.operands[next++])
                                   : constant_expr(otherwise, TypeId::int4));
  };
  using Limits = std::numeric_limits<std::int32_t>;
  for (const auto& dimension : subscript.dimensions) {
    if (is_slice) add_bound(dimension.has_lower, dimension.is_slice ? Limits::min() : 1);
    add_bound(dimension.has_upper, Limits::max());
  }
  return is_slice ? internal_call("kleene.slice", std::move(arguments), type)
                  : internal_call("kleene.subscript", std::move(arguments), element_of(type));
}

Expr bind_field_selection(Scope& scope, const syntax::Expr& expr) {
  const std::string& name = expr.as<syntax::FieldSelection>()->name;
  if (name.empty()) throw unsupported("row expansion via \"*\" here");
  Expr record = bind_value(scope, expr.operands[0]);
  require_record(record, name);
  scope.binder.references.fields.push_back(name);
  for (std::size_t i = 0; record.type.fields && i < record.type.fields->size(); ++i) {
    if (field_name((*record.type.fields)[i], i) == name) return field_of(std::move(record), i);
  }
  throw Error(sqlstate::undefined_column,
              fmt::format("could not identify column \"{}\" in record data type", name));
}

std::vector<NamedExpr> expand_record(Scope& scope, Expr record) {
  require_record(record, "*");
  if (!record.type.fields) {
    throw Error(sqlstate::wrong_object_type, "record type has not been registered");
  }
  record = reusable(scope, std::move(record));
  std::vector<NamedExpr> fields;
  for (const Field& field : *record.type.fields) {
    fields.push_back({field_name(field, fields.size()), field_of(record, fields.size())});
    scope.binder.references.fields.push_back(fields.back().name);
  }
  return fields;
}

}  // namespace kleene::engine::inline sql
