#include "sql/bind/columns.h"

#include <fmt/core.h>

#include <algorithm>

#include "sql/bind/overloads.h"

namespace kleene::engine::inline sql {
namespace {

std::span<const Range> visible_ranges(const Scope& scope) {
  return std::span(scope.ranges).subspan(scope.first_visible);
}

std::span<const NamedExpr> starred_columns(const Range& range) {
  return std::span(range.columns).first(range.columns.size() - range.hidden_columns);
}

// Remembers the place, for the error if the column turns out to be ungrouped.
Expr note_place(Scope& owner, Expr value, int offset) {
  if (owner.clause.aggregates) {
    for (const Slot slot : variables_of(value)) owner.read_at[slot] = offset;
  }
  return value;
}

Expr note_read(Scope& owner, Expr column, int offset) {
  note_reference(owner.binder, column);
  return note_place(owner, std::move(column), offset);
}

void refuse_if_barred(const Range& range) {
  if (!range.is_barred) return;
  throw Error(sqlstate::invalid_column_reference,
              fmt::format("invalid reference to FROM-clause entry for table \"{}\"", range.name))
      .with_hint("The table that is changed cannot be named in FROM. Join it in WHERE.");
}

// Leaves `found` as it is if the range has no such column.
void find_in_range(const Range& range, const std::string& name, const Expr*& found) {
  for (const NamedExpr& column : range.columns) {
    if (column.name != name) continue;
    if (found != nullptr) {
      throw Error(sqlstate::ambiguous_column,
                  fmt::format("column reference \"{}\" is ambiguous", name));
    }
    refuse_if_barred(range);
    found = &column.value;
  }
}

const Expr* find_unqualified(const Scope& scope, const std::string& name) {
  const Expr* found = nullptr;
  for (const Range& range : visible_ranges(scope)) {
    if (!range.qualified_only) find_in_range(range, name, found);
  }
  return found;
}

struct FoundRange {
  Scope* owner = nullptr;
  const Range* range = nullptr;
};

// A schema may stand before an alias too, since a view's text gets one when its table is renamed.
FoundRange find_range(Scope& scope, const std::string& name, const std::string& schema = {}) {
  FoundRange found;
  for (Scope* level = &scope; level != nullptr && found.range == nullptr; level = level->parent) {
    for (const Range& range : visible_ranges(*level)) {
      const bool is_elsewhere =
          !schema.empty() && schema != "pg_temp" && !range.schema.empty() && range.schema != schema;
      if (range.name != name || is_elsewhere) continue;
      if (found.range == nullptr) {
        refuse_if_barred(range);
        found = {level, &range};
      } else if (!range.schema.empty() && !found.range->schema.empty()) {
        throw Error(sqlstate::ambiguous_alias,
                    fmt::format("table reference \"{}\" is ambiguous", name));
      }
    }
  }
  return found;
}

FoundRange require_range(Scope& scope, const syntax::ColumnRef& reference) {
  const std::string& name = reference.names[0];
  if (const FoundRange found = find_range(scope, name, reference.schema); found.range) return found;
  std::vector<std::string> names;
  for (const Scope* level = &scope; level != nullptr; level = level->parent) {
    for (const Range& range : level->ranges) {
      names.push_back(range.name);
      if (range.name != name && range.table != name) continue;
      throw Error(sqlstate::undefined_table,
                  fmt::format("invalid reference to FROM-clause entry for table \"{}\"", name))
          .with_hint(
              range.name == name
                  ? "It cannot be named from here. A subquery in FROM needs LATERAL to read it."
                  : fmt::format("Perhaps you meant the table alias \"{}\".", range.name));
    }
  }
  throw with_suggestion(Error(sqlstate::undefined_table,
                              fmt::format("missing FROM-clause entry for table \"{}\"", name)),
                        name, names);
}

void refuse_system_column(const std::string& name) {
  static constexpr std::string_view names[] = {"cmax", "cmin", "ctid", "tableoid", "xmax", "xmin"};
  if (std::ranges::count(names, name) > 0) throw unsupported("system column " + name);
}

Error undefined_column(const Scope& scope, const std::string& name) {
  std::vector<std::string> names;
  for (const Scope* level = &scope; level != nullptr; level = level->parent) {
    for (const Range& range : visible_ranges(*level)) {
      for (const NamedExpr& column : range.columns) names.push_back(column.name);
    }
  }
  std::erase(names, name);
  return with_suggestion(
      Error(sqlstate::undefined_column, fmt::format("column \"{}\" does not exist", name)), name,
      names);
}

Expr whole_row(const FoundRange& found, int offset) {
  const Range& range = *found.range;
  if (range.is_scalar) return note_read(*found.owner, range.columns[0].value, offset);
  const std::span<const NamedExpr> columns = starred_columns(range);
  for (const NamedExpr& column : columns) {
    for (const Slot slot : variables_of(column.value)) {
      found.owner->binder.references.in_whole_rows.emplace_back(column.name, slot);
    }
  }
  Expr row = row_expr({columns.begin(), columns.end()});
  if (range.present) {
    for (const Slot slot : variables_of(*range.present)) {
      found.owner->plans().slot(slot).unread = false;
    }
    row = only_if(not_null_expr(*range.present), std::move(row));
  }
  return note_place(*found.owner, std::move(row), offset);
}

struct Naming {
  std::string name = "?column?";
  bool is_firm = false;  // A cast or a CASE around it keeps the name.
};

Naming name_of_subquery(const Plans& plans, const syntax::Subquery& subquery, const Expr& bound) {
  if (subquery.kind == syntax::Subquery::Kind::exists) return {"exists", true};
  if (subquery.kind == syntax::Subquery::Kind::array) return {"array", true};
  Naming naming;
  if (subquery.kind != syntax::Subquery::Kind::scalar) return naming;
  for_each_expr(bound, [&](const Expr& part) {
    if (part.is_variable() && plans.slot(part.variable()).is_lazy()) {
      naming = {plans.slot(part.variable()).name, true};
    }
  });
  return naming;
}

Naming name_of(const Plans& plans, const syntax::Expr& expr, const Expr& bound) {
  using syntax::Form;
  static constexpr std::pair<Form, const char*> named_forms[] = {
      {Form::nullif, "nullif"},    {Form::coalesce, "coalesce"}, {Form::greatest, "greatest"},
      {Form::least, "least"},      {Form::array, "array"},       {Form::row, "row"},
      {Form::grouping, "grouping"}};
  for (const auto& [form, name] : named_forms) {
    if (expr.is(form)) return {name, true};
  }
  if (const auto* column = expr.as<syntax::ColumnRef>(); column && !column->names.empty()) {
    return {column->names.back(), true};
  }
  if (const auto* call = expr.as<syntax::FunctionCall>()) return {call->name, true};
  if (const auto* function = expr.as<syntax::ValueFunction>()) return {function->name, true};
  if (const auto* field = expr.as<syntax::FieldSelection>()) return {field->name, true};
  if (const auto* subquery = expr.as<syntax::Subquery>()) {
    return name_of_subquery(plans, *subquery, bound);
  }
  if (expr.as<syntax::Subscript>() || expr.as<syntax::Collate>()) {
    return name_of(plans, expr.operands[0], bound);
  }
  const auto* cast = expr.as<syntax::TypeCast>();
  if (cast == nullptr && !expr.as<syntax::Case>()) return {};
  const Naming inner = name_of(plans, expr.operands.back(), bound);
  return inner.is_firm ? inner : Naming{cast != nullptr ? cast->type.name : "case"};
}

}  // namespace

void note_reference(Binder& binder, const Expr& column) {
  for_each_expr(column, [&](const Expr& part) {
    if (part.is_variable()) binder.references.columns.push_back(part.variable());
  });
}

Expr bind_column(Scope& scope, const syntax::ColumnRef& reference, int offset) {
  const std::vector<std::string>& names = reference.names;
  if (names.empty()) throw Error(sqlstate::syntax_error, "\"*\" is not allowed here");
  if (names.size() > (reference.star ? 1 : 2)) {
    throw Error(sqlstate::undefined_table,
                fmt::format("missing FROM-clause entry for table \"{}\"", names[1]));
  }
  if (reference.star) return whole_row(require_range(scope, reference), offset);
  if (names.size() == 1) {
    for (Scope* level = &scope; level != nullptr; level = level->parent) {
      if (const Expr* value = find_unqualified(*level, names[0])) {
        return note_read(*level, *value, offset);
      }
    }
    const FoundRange found = find_range(scope, names[0]);
    if (found.range != nullptr) return whole_row(found, offset);
    refuse_system_column(names[0]);
    throw undefined_column(scope, names[0]);
  }
  const FoundRange found = require_range(scope, reference);
  const Expr* value = nullptr;
  find_in_range(*found.range, names[1], value);
  if (value != nullptr) return note_read(*found.owner, *value, offset);
  refuse_system_column(names[1]);
  std::vector<std::string> candidates;
  candidates.reserve(found.range->columns.size());
  for (const NamedExpr& column : found.range->columns) candidates.push_back(column.name);
  throw with_suggestion(Error(sqlstate::undefined_column,
                              fmt::format("column {}.{} does not exist", names[0], names[1])),
                        names[1], candidates);
}

bool has_column(const Scope& scope, const std::string& name) {
  return find_unqualified(scope, name) != nullptr;
}

std::vector<NamedExpr> expand_star(Scope& scope, const syntax::ColumnRef& reference, int offset) {
  std::vector<NamedExpr> columns;
  const auto add = [&](Scope& owner, const Range& range) {
    for (const NamedExpr& column : starred_columns(range)) {
      columns.push_back({column.name, note_read(owner, column.value, offset)});
    }
  };
  if (!reference.names.empty()) {
    const FoundRange found = located(offset, [&] { return require_range(scope, reference); });
    add(*found.owner, *found.range);
    return columns;
  }
  if (visible_ranges(scope).empty()) {
    throw Error(sqlstate::syntax_error, "SELECT * with no tables specified is not valid")
        .at(offset);
  }
  for (const Range& range : visible_ranges(scope)) {
    if (!range.qualified_only) add(scope, range);
  }
  return columns;
}

Expr row_expr(std::vector<NamedExpr> fields) {
  std::vector<Field> shape;
  std::vector<Expr> values;
  for (NamedExpr& field : fields) {
    shape.push_back({std::move(field.name), field.value.type});
    values.push_back(std::move(field.value));
  }
  return internal_call("kleene.row", std::move(values), record_of(std::move(shape)));
}

std::string column_name(const Plans& plans, const syntax::Expr& written, const Expr& bound) {
  return name_of(plans, written, bound).name;
}

void rename_columns(std::span<NamedExpr> columns, std::span<const std::string> names,
                    const std::string& owner) {
  if (names.size() > columns.size()) {
    throw Error(sqlstate::invalid_column_reference,
                fmt::format("{} has {} columns available but {} columns specified", owner,
                            columns.size(), names.size()));
  }
  for (std::size_t i = 0; i < names.size(); ++i) columns[i].name = names[i];
}

}  // namespace kleene::engine::inline sql
