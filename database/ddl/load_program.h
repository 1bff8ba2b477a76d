// Defines a Datalog program over tables.
#pragma once

#include <string_view>

#include "database/transaction/statement_context.h"

namespace kleene::engine::inline database {

// Adds the program and its outputs to the catalog, in place of any program of that name.
void load_program(std::string_view name, std::string_view source, StatementContext& statement);

}  // namespace kleene::engine::inline database
