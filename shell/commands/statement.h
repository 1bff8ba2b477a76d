// The commands that act on the statement being typed or, if there is none, on the last one.
#pragma once

#include "shell/commands/commands.h"

namespace kleene::shell {

void send_statement(Shell& shell, const CommandArguments& arguments);
void send_statement_expanded(Shell& shell, const CommandArguments& arguments);
void store_row(Shell& shell, const CommandArguments& arguments);
void repeat_statement(Shell& shell, const CommandArguments& arguments);
void edit_statement(Shell& shell, const CommandArguments& arguments);
void print_statement(Shell& shell, const CommandArguments& arguments);
void drop_statement(Shell& shell, const CommandArguments& arguments);

}  // namespace kleene::shell
