// The commands that save the database, add to it, and follow its views.
#pragma once

#include "shell/commands/commands.h"

namespace kleene::shell {

void dump_database(Shell& shell, const CommandArguments& arguments);
void copy_rows(Shell& shell, const CommandArguments& arguments);
void back_up_database(Shell& shell, const CommandArguments& arguments);
void load_datalog(Shell& shell, const CommandArguments& arguments);
void subscribe(Shell& shell, const CommandArguments& arguments);
void unsubscribe(Shell& shell, const CommandArguments& arguments);
void explain_row(Shell& shell, const CommandArguments& arguments);

}  // namespace kleene::shell
