#include "shell/commands/dispatch.h"

#include <fmt/core.h>

#include <algorithm>

#include "shell/script/paths.h"
#include "shell/script/tokens.h"
#include "shell/script/words.h"
#include "shell/shell.h"

namespace kleene::shell {
namespace {

constexpr std::string_view command_separator = "\\\\";

std::string_view command_name(std::string_view line) {
  const std::size_t end = std::min(line.find_first_of(" \t\n;\\", 2), line.size());
  return line.substr(1, end - 1);
}

// The parts of what follows a command's name.
struct ArgumentText {
  std::string_view words;
  std::optional<std::string_view> pipe;
  std::size_t size = 0;  // With a separator that ends it.
};

// A backslash that starts no command is text, as in \null \N.
ArgumentText argument_text(const Command& command, std::string_view line) {
  using enum Command::Takes;
  if (command.takes == text || command.takes == sql) return {line, std::nullopt, line.size()};
  for (std::string_view rest = line, word; !(word = first_word(rest)).empty();) {
    const std::string_view before = line.substr(0, word.data() - line.data());
    if (command.takes == target && word[0] == '|') {
      return {before, line.substr(before.size() + 1), line.size()};
    }
    if (word == command_separator) return {before, std::nullopt, before.size() + word.size()};
    if (word[0] == '\\' && find_command(word)) return {before, std::nullopt, before.size()};
    rest = after(rest, word);
  }
  return {line, std::nullopt, line.size()};
}

// The usage line is the one statement of how many words a command takes.
bool fits_usage(std::size_t count, std::string_view usage) {
  const std::size_t most = usage.empty() ? 0 : std::ranges::count(usage, ' ') + 1;
  const std::size_t least = most - std::ranges::count(usage, '[');
  return count >= least && (count <= most || usage.find("...") != std::string_view::npos);
}

CommandArguments read_arguments(const Command& command, std::string_view line,
                                const Variables& variables) {
  using enum Command::Takes;
  const std::string_view name = command_name(line);
  const ArgumentText parts = argument_text(command, after(line, name));
  CommandArguments arguments{.text = parts.words, .wants_detail = name != command.name};
  if (parts.pipe) arguments.pipe = *parts.pipe;
  if (command.takes != values && command.takes != option && command.takes != text) {
    arguments.text = arguments.text.substr(0, arguments.text.find_last_not_of(" \t\n;") + 1);
  }
  if (command.takes == sql) return arguments;
  arguments.words = split_words(arguments.text, variables);
  if (!fits_usage(arguments.words.size() + (parts.pipe ? 1 : 0), command.usage)) {
    throw Error("42601", fmt::format("usage: \\{} {}", name, command.usage));
  }
  if (command.takes == file && !arguments.words.empty()) {
    arguments.words[0] = expand_home(arguments.words[0]);
  }
  return arguments;
}

}  // namespace

const Command* find_command(std::string_view line) {
  const std::string_view name = command_name(line);
  const auto found = std::ranges::find_if(commands(), [&](const Command& command) {
    const bool has_plus = command.takes == Command::Takes::pattern && name.ends_with('+');
    return command.name == name.substr(0, name.size() - (has_plus ? 1 : 0));
  });
  return found == commands().end() ? nullptr : &*found;
}

std::size_t command_size(std::string_view line) {
  const Command* command = find_command(line);
  if (command == nullptr) return line.size();
  const std::string_view name = command_name(line);
  return 1 + name.size() + argument_text(*command, after(line, name)).size;
}

void run_command(Shell& shell, std::string_view line) {
  const Command* command = find_command(line);
  if (command == nullptr) {
    Error error("42601", fmt::format("invalid command \\{}", command_name(line)));
    error.hint = "Try \\? for a list.";
    throw error;
  }
  if (shell.settings.restriction && command->name != "unrestrict") {
    throw Error("42501", "commands are restricted until \\unrestrict");
  }
  command->run(shell, read_arguments(*command, line, shell.settings.variables));
}

}  // namespace kleene::shell
