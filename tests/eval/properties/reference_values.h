// The reference evaluator's expressions and operators.
#pragma once

#include "tests/eval/properties/reference.h"

namespace kleene::engine {

// `variables` is by VariableId.
Word reference_value(const Expr& expr, const Tuple& variables);

// The rows of an Aggregate, a Window or a Sort.
Tuples reference_operator(const Relation& relation, const Tuples& input);

Tuple project(const Tuple& row, const std::vector<ColumnId>& columns);

}  // namespace kleene::engine
