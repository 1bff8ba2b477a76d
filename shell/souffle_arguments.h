// The command lines of Soufflé, and of the programs that it compiles.
#pragma once

#include <optional>

#include "shell/arguments.h"

namespace kleene::shell {

// These return the answer to give instead of running, if there is one.
std::optional<Answer> parse_souffle_arguments(int count, char** words, DatalogArguments& run);
std::optional<Answer> parse_launcher_arguments(int count, char** words, DatalogArguments& run);

}  // namespace kleene::shell
