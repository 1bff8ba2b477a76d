// The backslash commands. A new one is a function and a row in `commands()`.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace kleene::shell {

class Shell;

// What follows a command's name.
struct CommandArguments {
  std::optional<std::string_view> word(std::size_t place) const {
    if (place >= words.size()) return std::nullopt;
    return words[place];
  }

  std::string_view text;
  std::vector<std::string> words;   // Empty for a command that takes SQL.
  std::optional<std::string> pipe;  // What follows a |, for a command that takes a target.
  bool wants_detail = false;        // The name has a + after it.
};

struct Command {
  // How its arguments are read and completed. A semicolon after them is dropped, as a habit from
  // SQL, unless they are `values` or `text`.
  enum class Takes : std::uint8_t {
    words,
    values,
    file,
    target,  // A file, or a | and a command that runs to the end of the line.
    object,
    pattern,  // The command's name may end in +.
    format,
    option,  // The name of a print option, then `values`.
    text,    // To the end of the line.
    sql,     // To the end of the line, and not split into words.
  };

  std::string_view name;
  std::string_view usage;  // Optional words are in [brackets], and "..." allows any number.
  std::string_view help;   // If empty, \? leaves the command out.
  void (*run)(Shell&, const CommandArguments&);
  Takes takes = Takes::words;
};

std::span<const Command> commands();

// One line per command.
std::string command_help();
std::string help_line(std::string_view usage, std::string_view help);

}  // namespace kleene::shell
