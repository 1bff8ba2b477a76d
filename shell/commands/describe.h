// The commands that list the database's objects, or describe them.
#pragma once

#include "shell/commands/commands.h"

namespace kleene::shell {

void describe_objects(Shell& shell, const CommandArguments& arguments);
void list_tables(Shell& shell, const CommandArguments& arguments);
void list_views(Shell& shell, const CommandArguments& arguments);
void list_materialized_views(Shell& shell, const CommandArguments& arguments);
void list_sequences(Shell& shell, const CommandArguments& arguments);
void list_indexes(Shell& shell, const CommandArguments& arguments);
void list_functions(Shell& shell, const CommandArguments& arguments);
void list_schemas(Shell& shell, const CommandArguments& arguments);

}  // namespace kleene::shell
