// What the shell does with a PostgreSQL server. In a build without libpq, each of these raises
// 0A000.
#pragma once

#include <string>

#include "shell/arguments.h"
#include "shell/terminal/console.h"

namespace kleene::shell {

// From now on, a table that the database lacks is read from the server.
void attach_server(Shell& shell, const std::string& conninfo);

// Reads the inputs that have no file.
void read_inputs_from_server(DatalogProgram& program, const DatalogFiles& files,
                             const std::string& conninfo);

// `kleene follow`. Returns the exit status.
int run_follow(const FollowArguments& arguments, Console& console);

}  // namespace kleene::shell
