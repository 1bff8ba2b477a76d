#include "sql/change/row_expressions.h"

#include <utility>

#include <fmt/core.h>
#include "datalog/ir/variables.h"
#include "sql/bind/expression.h"
#include "sql/syntax/parser.h"
#include "values/cast.h"

namespace kleene::engine::inline sql {
namespace {

template <typename Bind>
Expr bind_stored(Binder& binder, std::string_view sql, const Bind& bind) {
  const InStoredText stored(binder);
  return without_offsets([&] { return bind(syntax::parse_expression(sql)); });
}

Expr bind_over_columns(Binder& binder, const CatalogObject& table, const syntax::Expr& expr,
                       std::string_view clause) {
  const Override no_parameters(binder.allows_parameters, false);
  return bind_row_expr(binder, expr, clause, table.name, table.fields());
}

void refuse_columns(const syntax::Expr& value) {
  if (value.as<syntax::ColumnRef>()) {
    throw Error(sqlstate::feature_not_supported,
                "cannot use column reference in DEFAULT expression")
        .at(value.offset);
  }
  syntax::for_each_child(value, [](const syntax::Expr& child) { refuse_columns(child); });
}

}  // namespace

Expr bind_column_value(Binder& binder, const CatalogObject& table, std::size_t column) {
  const ColumnDefinition& definition = table.columns[column];
  const bool is_generated = definition.source == ColumnSource::generated;
  if (!definition.lack.empty() && !is_generated) {
    throw lack_error(fmt::format("cannot compute the default of column {} of {}: {}",
                                 definition.name, table.described(), definition.lack));
  }
  if (definition.expression.empty() && definition.domain) {
    const ObjectPointer domain = binder.catalog().find(*definition.domain);
    if (domain->columns[0].type == definition.type) return bind_column_value(binder, *domain, 0);
  }
  if (definition.expression.empty() || !definition.lack.empty()) {
    return constant_expr(null_word, definition.type);
  }
  return bind_stored(binder, definition.expression, [&](const syntax::Expr& value) {
    return bind_column_value(binder, table, column, value);
  });
}

Expr bind_column_value(Binder& binder, const CatalogObject& table, std::size_t column,
                       const syntax::Expr& value) {
  const ColumnDefinition& definition = table.columns[column];
  const bool is_generated = definition.source == ColumnSource::generated;
  if (!is_generated) refuse_columns(value);
  const Override stored(binder.casts_are_immutable, is_generated);
  Expr bound = bind_over_columns(
      binder, table, value, is_generated ? "column generation expressions" : "DEFAULT expressions");
  return cast_for_column(binder, std::move(bound), definition, syntax::start_of(value));
}

Expr bind_row_condition(Binder& binder, const CatalogObject& table, std::string_view sql) {
  return bind_stored(binder, sql, [&](const syntax::Expr& condition) {
    return bind_row_condition(binder, table, condition, "check constraints");
  });
}

Expr bind_row_condition(Binder& binder, const CatalogObject& table, const syntax::Expr& condition,
                        std::string_view clause) {
  return cast_for_clause(binder, bind_over_columns(binder, table, condition, clause),
                         TypeId::boolean, clause, syntax::start_of(condition));
}

Expr bind_index_key(Binder& binder, const CatalogObject& table, const syntax::Expr& key) {
  const Override stored(binder.casts_are_immutable, true);
  return settle_type(binder, bind_over_columns(binder, table, key, "index expressions"));
}

Expr bind_index_predicate(Binder& binder, const CatalogObject& table,
                          const syntax::Expr& predicate) {
  const Override stored(binder.casts_are_immutable, true);
  return bind_row_condition(binder, table, predicate, "index predicates");
}

BoundIndex bind_index(Binder& binder, const CatalogObject& table, const IndexDefinition& index) {
  BoundIndex bound;
  if (index.columns.size() == index.keys.size()) {
    for (const std::uint32_t column : index.columns) {
      bound.keys.push_back(variable_expr(column, table.columns[column].type));
    }
  } else {
    const auto bind = [&](const syntax::Expr& key) { return bind_index_key(binder, table, key); };
    for (const std::string& key : index.keys) bound.keys.push_back(bind_stored(binder, key, bind));
  }
  if (!index.predicate.empty()) {
    bound.predicate = bind_stored(binder, index.predicate, [&](const syntax::Expr& predicate) {
      return bind_index_predicate(binder, table, predicate);
    });
  }
  return bound;
}

std::optional<Expr> bind_clock_check(Binder& binder, const CatalogObject& table,
                                     const IndexDefinition& index) {
  if (index.is_unique() || index.is_on_columns()) return std::nullopt;
  const auto reads_dates = [](const Expr& expr) {
    return any_expr(expr, [](const Expr& part) {
      return part.role() == Role::cast && find_clock_cast(part.operands[0].type, part.type);
    });
  };
  BoundIndex bound = bind_index(binder, table, index);
  std::erase_if(bound.keys, std::not_fn(reads_dates));
  if (bound.keys.empty() && !(bound.predicate && reads_dates(*bound.predicate))) return {};
  const Expr holds = boolean_expr(true);
  Expr check = holds;
  for (Expr& key : bound.keys) {
    Expr computed =
        lazy_expr(ExprKind::case_, {not_null_expr(std::move(key)), holds, holds}, TypeId::boolean);
    check = binary_expr(ExprKind::and_, std::move(check), std::move(computed));
  }
  return lazy_expr(ExprKind::case_, {bound.predicate.value_or(holds), check, holds},
                   TypeId::boolean);
}

Expr on_row(Expr expr, std::span<const Expr> row) {
  substitute(expr, [&](VariableId column) { return &row[column]; });
  return expr;
}

}  // namespace kleene::engine::inline sql
