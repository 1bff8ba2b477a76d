// The backslash commands. A new one is a function and a row in `commands()`.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace kleene::shell {

class Shell;

// What follows a command's name.
struct CommandArguments {
  std::string_view text;
  std::vector<std::string> words;  // Empty for a command that takes SQL.
};

struct Command {
  // What its first argument is, for completion. `sql` runs to the end of the line.
  enum class Takes : std::uint8_t { words, file, object, format, sql };

  std::string_view name;
  std::string_view usage;  // Optional words are in [brackets], and "..." allows any number.
  std::string_view help;   // If empty, \? leaves the command out.
  void (*run)(Shell&, const CommandArguments&);
  Takes takes = Takes::words;
};

std::span<const Command> commands();

// `line` starts with the backslash.
void run_command(Shell& shell, std::string_view line);

// One line per command.
std::string command_help();

}  // namespace kleene::shell
