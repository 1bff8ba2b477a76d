// `kleene run`: one Datalog program, from its facts to its outputs.
#pragma once

#include "shell/arguments.h"

namespace kleene::shell {

// Returns the exit status.
int run_datalog(const DatalogArguments& arguments, Console& console);

}  // namespace kleene::shell
