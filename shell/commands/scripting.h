// The commands that scripts and dumps are built with: includes, variables and messages.
#pragma once

#include "shell/commands/commands.h"

namespace kleene::shell {

void include_script(Shell& shell, const CommandArguments& arguments);
void include_relative(Shell& shell, const CommandArguments& arguments);
void set_variable(Shell& shell, const CommandArguments& arguments);
void unset_variable(Shell& shell, const CommandArguments& arguments);
void echo(Shell& shell, const CommandArguments& arguments);
void set_encoding(Shell& shell, const CommandArguments& arguments);
void pass_over_connect(Shell& shell, const CommandArguments& arguments);

// pg_dump puts these two around its output, so that no text in a dump can run a command.
void restrict_commands(Shell& shell, const CommandArguments& arguments);
void unrestrict_commands(Shell& shell, const CommandArguments& arguments);

}  // namespace kleene::shell
