// Lowers a whole query, INSERT, UPDATE, DELETE or MERGE to one program.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "datalog/program.h"
#include "sql/bind/binder.h"
#include "sql/change/lowered_change.h"

namespace kleene::engine {

struct LoweredStatement {
  Program program;
  std::optional<std::vector<Field>> columns;  // If the statement gives rows, which are output 0.
  std::vector<Type> parameters;
  std::vector<LoweredChange> changes;
  std::string command;  // The tag, less its count: "INSERT 0", "UPDATE". Empty for a query.
  std::vector<Binder::Dependency> dependencies;
};

// `parameter_types` may be too short, and an `unknown` in it is inferred from its use. A program
// whose views are not expanded cannot be run, but tells of errors, columns and dependencies.
LoweredStatement lower_statement(const syntax::Query& query, Environment& environment,
                                 std::vector<Type> parameter_types = {}, bool expands_views = true);

}  // namespace kleene::engine
