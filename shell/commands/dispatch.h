// Reads a backslash command from a line, and runs it.
#pragma once

#include <cstddef>
#include <string_view>

#include "shell/commands/commands.h"

namespace kleene::shell {

// In each of these, `line` starts with the backslash.

// Null if there is none of that name.
const Command* find_command(std::string_view line);

// A command ends before the next command on its line, or after a \\, which SQL may follow.
std::size_t command_size(std::string_view line);

// `line` has just the one command.
void run_command(Shell& shell, std::string_view line);

}  // namespace kleene::shell
