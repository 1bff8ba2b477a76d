// Compiles a Datalog program whose inputs are tables and whose outputs SQL can read.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "datalog/frontend/check/schema.h"
#include "datalog/ir/program.h"

namespace kleene::engine::inline database {

struct TableEnvironment {
  // The columns of the table or view, if there is one of that name.
  std::function<std::optional<std::vector<Field>>(std::string_view)> find_columns;
  frontend::FindFunctions find_functions;
  bool file_access = true;  // For includes.
};

struct TableProgram {
  Program program;                   // Not yet rewritten.
  std::vector<std::string> outputs;  // As in `Program::outputs`.
  std::vector<std::string> inputs;   // The tables' names.
  std::string source;                // After preprocessing, so it needs no file.
};

// An input reads the table of its name, or else of that name in lower case, and skips rows that
// have a NULL. In an output, `unsigned` becomes numeric and a record becomes text. Of the faults in
// a program, the first is raised, with the others in its detail.
TableProgram compile_over_tables(std::string name, std::string source, Context& context,
                                 const TableEnvironment& environment);

}  // namespace kleene::engine::inline database
