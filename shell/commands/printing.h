// The commands that change how and where results are printed.
#pragma once

#include <cstddef>

#include "shell/commands/commands.h"
#include "shell/shell.h"

namespace kleene::shell {

void set_format(Shell& shell, const CommandArguments& arguments);
void set_option(Shell& shell, const CommandArguments& arguments);
void set_expanded(Shell& shell, const CommandArguments& arguments);
void switch_alignment(Shell& shell, const CommandArguments& arguments);
void set_tuples_only(Shell& shell, const CommandArguments& arguments);
void set_field_separator(Shell& shell, const CommandArguments& arguments);
void set_title(Shell& shell, const CommandArguments& arguments);
void set_null(Shell& shell, const CommandArguments& arguments);
void set_timing(Shell& shell, const CommandArguments& arguments);
void redirect_results(Shell& shell, const CommandArguments& arguments);

// The pipe of `arguments`, or the file that its words from `first` on name.
Target read_target(const CommandArguments& arguments, std::size_t first);

}  // namespace kleene::shell
