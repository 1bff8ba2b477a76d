// Lowers a statement's plans to rules.
#pragma once

#include <span>

#include "datalog/ir/program.h"
#include "sql/logical/plan.h"

namespace kleene::engine::inline sql {

// Output `i` of the program holds the rows of `outputs[i]`, which may not be correlated.
Program lower(Plans& plans, std::span<const PlanId> outputs);

}  // namespace kleene::engine::inline sql
