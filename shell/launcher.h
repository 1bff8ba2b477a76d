// What `souffle -o` writes in place of a compiled program: a script that holds the preprocessed
// Datalog, and passes itself to this executable. It can be copied, and needs no source file.
#pragma once

#include <string>

#include "shell/arguments.h"

namespace kleene::shell {

// The first argument with which a launcher calls the shell.
inline constexpr std::string_view launcher_flag = "--launcher";

// The launcher keeps those of `arguments` that a compiled program would.
void write_launcher(const DatalogArguments& arguments, const std::string& program);

// The program in a launcher. Its lines have the numbers that they have in the file.
std::string read_launcher(const std::string& path);

}  // namespace kleene::shell
