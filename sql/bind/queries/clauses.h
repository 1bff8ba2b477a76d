// Binds the parts of one query, in that query's own scope.
#pragma once

#include <span>
#include <vector>

#include "sql/bind/query.h"

namespace kleene::engine::inline sql {

// select.cpp and values.cpp. Both bind the query's ORDER BY and LIMIT too.
QueryPlan bind_select(Scope& scope, const syntax::Query& query);
QueryPlan bind_values_query(Scope& scope, const syntax::Query& query);
// Calls that are nested equally deep advance in step.
void add_generator_steps(std::vector<GeneratorUse> uses, QueryPlan& plan);

// set_operations.cpp
QueryPlan bind_set_operation(Scope& scope, const syntax::Query& query);
// Where errors about the query as an operand point.
int first_offset(const syntax::Query& query);
// The column types of a set operation, given those of its left side so far and its next operand.
void widen_columns(std::vector<Field>& columns, const QueryPlan& operand,
                   std::string_view operation);
void cast_outputs(Binder& binder, QueryPlan& plan, std::span<const Field> columns);

// joins.cpp and table_functions.cpp
void bind_join(Scope& scope, const syntax::FromItem& item, QueryPlan& plan);
Range bind_table_function(Scope& scope, const syntax::FromItem& item, QueryPlan& plan);

// from.cpp
void apply_alias(Range& range, const syntax::Alias& alias);

}  // namespace kleene::engine::inline sql
