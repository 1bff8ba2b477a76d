// Compiles a Datalog program whose inputs are tables and whose outputs SQL can read.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "datalog/frontend/check/schema.h"
#include "datalog/ir/program.h"
#include "storage/catalog/objects.h"

namespace kleene::engine::inline database {

struct TableEnvironment {
  // The table or view of that name, if there is one, and then its descendants.
  std::function<std::vector<ObjectPointer>(std::string_view)> find_tables;
  frontend::FindFunctions find_functions;
  bool file_access = true;  // For includes.
};

struct TableProgram {
  Program program;                    // Not yet rewritten.
  std::vector<std::string> outputs;   // As in `Program::outputs`.
  std::vector<ObjectPointer> inputs;  // The tables that it reads.
  std::vector<ObjectId> named;        // Those of them that it names.
  std::string source;                 // After preprocessing, so it needs no file.
};

// An input reads the table of its name, or else of that name in lower case, and skips rows that
// have a NULL. In an output, `unsigned` becomes numeric and a record becomes text. Of the faults in
// a program, the first is raised, with the others in its detail.
TableProgram compile_over_tables(std::string name, std::string source, Context& context,
                                 const TableEnvironment& environment);

}  // namespace kleene::engine::inline database
