#include "shell/commands/printing.h"

#include <fmt/core.h>

#include "shell/script/paths.h"
#include "shell/script/scalars.h"

namespace kleene::shell {
namespace {

// With what the output decides where the user has not.
PrintOptions options_in_effect(Shell& shell) {
  PrintOptions options = shell.settings.print;
  options.format = &shell.format();
  if (shell.out().screen().is_terminal()) {
    options.null = options.null.value_or(options.format == formats().data() ? "NULL" : "");
    options.unicode_lines = options.unicode_lines.value_or(true);
  }
  return options;
}

void change_option(Shell& shell, std::string_view name, PrintOption::Value value) {
  const PrintOption& option = print_option(name);
  option.set(shell.settings.print, value);
  // psql confirms these two only when it flips them.
  if (value && (option.name == "footer" || option.name == "tuples_only")) return;
  shell.confirm(option.sentence(options_in_effect(shell)));
}

}  // namespace

void set_format(Shell& shell, const CommandArguments& arguments) {
  if (arguments.words.empty()) {
    return shell.console().out().write(fmt::format("Output format is {}. The formats are:\n{}.\n",
                                                   shell.format().name, format_names()));
  }
  shell.settings.print.format = &required_format(arguments.words[0]);
  shell.confirm(fmt::format("Output format is {}.", shell.format().name));
}

void set_option(Shell& shell, const CommandArguments& arguments) {
  if (!arguments.words.empty()) return change_option(shell, arguments.words[0], arguments.word(1));
  const PrintOptions options = options_in_effect(shell);
  for (const PrintOption& option : print_options()) {
    shell.console().out().write(fmt::format("{:<24} {}\n", option.name, option.value(options)));
  }
}

void set_expanded(Shell& shell, const CommandArguments& arguments) {
  change_option(shell, "expanded", arguments.word(0));
}

void switch_alignment(Shell& shell, const CommandArguments&) {
  change_option(shell, "format", &shell.format() == formats().data() ? "unaligned" : "aligned");
}

void set_tuples_only(Shell& shell, const CommandArguments& arguments) {
  change_option(shell, "tuples_only", arguments.word(0));
}

void set_field_separator(Shell& shell, const CommandArguments& arguments) {
  change_option(shell, "fieldsep", arguments.word(0));
}

void set_title(Shell& shell, const CommandArguments& arguments) {
  change_option(shell, "title", arguments.word(0));
}

void set_null(Shell& shell, const CommandArguments& arguments) {
  shell.settings.print.null = arguments.word(0);
}

void set_timing(Shell& shell, const CommandArguments& arguments) {
  bool& timing = shell.settings.timing;
  timing = arguments.words.empty() ? !timing : read_switch("\\timing", arguments.words[0]);
  shell.confirm(timing ? "Timing is on." : "Timing is off.");
}

void redirect_results(Shell& shell, const CommandArguments& arguments) {
  shell.redirect(read_target(arguments, 0));
}

Target read_target(const CommandArguments& arguments, std::size_t first) {
  if (const auto extra = arguments.word(arguments.pipe ? first : first + 1)) {
    throw Error("42601", fmt::format("unexpected argument \"{}\"", *extra));
  }
  if (arguments.pipe) {
    if (arguments.pipe->find_first_not_of(" \t") == std::string::npos) {
      throw Error("42601", "a command must follow the |");
    }
    return {*arguments.pipe, true};
  }
  // Only a | that the script itself spells out starts a command, never one in a variable.
  const std::string_view name = arguments.word(first).value_or("");
  if (name.starts_with('|')) {
    Error error("42601", fmt::format("\"{}\" is neither a file nor a command", name));
    error.hint = "Write a command's | with no quotes or variable, and put ./ before a file's.";
    throw error;
  }
  return {expand_home(name)};
}

}  // namespace kleene::shell
