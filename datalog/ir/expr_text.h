// Expressions as people read them.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "datalog/ir/expr.h"

namespace kleene::engine::inline datalog {

// `variables` holds a name per VariableId. SQL's equality is "==", since "=" is Datalog's.
std::string expr_text(const Expr& expr, std::span<const std::string> variables, const Heap& heap);

// Texts and other values that are not numbers are quoted; long ones are cut short.
std::string constant_text(const Heap& heap, const Type& type, Word value);

// Identifiers, all different, as close to `names` as they can be.
std::vector<std::string> distinct_names(std::vector<std::string> names);

std::string comma_separated(std::span<const std::string> parts);

}  // namespace kleene::engine::inline datalog
