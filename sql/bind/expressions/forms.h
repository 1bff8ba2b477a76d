// Binds each form of expression, in the scope's current clause.
#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "sql/bind/expression.h"
#include "sql/bind/overloads.h"

namespace kleene::engine::inline sql {

// expression.cpp
Expr bind_value(Scope& scope, const syntax::Expr& expr);
std::vector<Expr> bind_values(Scope& scope, std::span<const syntax::Expr> exprs);
// An expression that stands for `value` and may be used several times: it is computed once per row.
Expr reusable(Scope& scope, Expr value);

// literals.cpp
Expr bind_literal(Scope& scope, const syntax::Literal& literal, int offset);
Expr bind_parameter(Scope& scope, const syntax::Parameter& parameter);
Expr bind_cast(Scope& scope, const syntax::Expr& expr);
Expr bind_value_function(Scope& scope, const syntax::ValueFunction& function);
// current_schemas(with_implicit), or with no argument current_schema.
Expr bind_current_schemas(Scope& scope, std::optional<bool> with_implicit);

// logic.cpp
Expr bind_connective(Scope& scope, const syntax::Expr& expr);
Expr bind_truth_test(Scope& scope, const syntax::Expr& expr);
Expr bind_null_test(Scope& scope, const syntax::Expr& expr);
Expr bind_case(Scope& scope, const syntax::Expr& expr);
Expr bind_coalesce(Scope& scope, const syntax::Expr& expr);
Expr bind_nullif(Scope& scope, const syntax::Expr& expr);
Expr bind_extreme(Scope& scope, const syntax::Expr& expr);

// predicates.cpp
Expr bind_operator(Scope& scope, const syntax::Expr& expr);
Expr bind_distinct_test(Scope& scope, const syntax::Expr& expr);
Expr bind_between(Scope& scope, const syntax::Expr& expr);
Expr bind_in_list(Scope& scope, const syntax::Expr& expr);
Expr bind_array_comparison(Scope& scope, const syntax::Expr& expr);

// composites.cpp
// The fields of a row constructor, with literals still untyped; anything else is one field.
std::vector<Expr> bind_fields(Scope& scope, const syntax::Expr& expr);
Expr anonymous_row(Scope& scope, std::vector<Expr> fields);
// `element` is the type that a cast around the constructor asks for; otherwise unknown.
Expr bind_array(Scope& scope, const syntax::Expr& expr, const Type& element = {});
Expr bind_subscript(Scope& scope, const syntax::Expr& expr);
Expr bind_field_selection(Scope& scope, const syntax::Expr& expr);
// Each field of a record whose fields are known.
std::vector<NamedExpr> expand_record(Scope& scope, Expr record);

// row_types.cpp
// A cast to the row type of `table`. None if that is a composite type and no row is written.
std::optional<Expr> bind_row_type_cast(Scope& scope, const syntax::Expr& expr,
                                       const ObjectPointer& table);
// A record with known fields, under the names and in the types of those of `type`, if it has any.
Expr fit_record(Scope& scope, Expr record, const Type& type);

// calls.cpp, aggregates.cpp and windows.cpp
Expr bind_call(Scope& scope, const syntax::Expr& expr);
std::vector<Expr> bind_arguments(Scope& scope, const syntax::Expr& call);
// Adds a set-returning call to the scope, and returns its value in each of the rows that it makes.
Expr use_generator(Scope& scope, ResolvedCall call);
Expr bind_aggregate(Scope& scope, const syntax::Expr& expr);
// rank, dense_rank, percent_rank or cume_dist, WITHIN GROUP.
Expr bind_hypothetical_aggregate(Scope& scope, const syntax::Expr& expr);
Expr bind_grouping(Scope& scope, const syntax::Expr& expr);
bool is_window_function(std::string_view name);
Expr bind_window_call(Scope& scope, const syntax::Expr& expr);
// Raises PostgreSQL's errors for the scope's WINDOW clause.
void check_named_windows(Scope& scope);

// subqueries.cpp
Expr bind_subquery(Scope& scope, const syntax::Expr& expr);
// The plan's one output: in its only row, or in all its rows as an array.
Expr scalar_subquery(Scope& scope, QueryPlan plan, std::vector<step::Define> arguments = {});
Expr array_subquery(Scope& scope, QueryPlan plan, std::vector<step::Define> arguments = {});
// Whether the plan has a row.
Expr exists_subquery(Scope& scope, QueryPlan plan, std::vector<step::Define> arguments = {});

}  // namespace kleene::engine::inline sql
