#include "shell/commands/commands.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <filesystem>

#include "kleene/script.h"
#include "shell/commands/objects.h"
#include "shell/shell.h"

namespace kleene::shell {
namespace {

using Arguments = const CommandArguments&;

std::string joined_words(std::span<const std::string> words, std::string_view separator) {
  std::string text;
  for (const std::string& word : words) {
    if (&word != words.data()) text += separator;
    text += word;
  }
  return text;
}

// With no argument, it flips the switch.
void set_switch(Shell& shell, Arguments arguments, std::string_view name, bool& value) {
  const std::string word =
      arguments.words.empty() ? (value ? "off" : "on") : unquote_name(arguments.words[0]);
  if (word != "on" && word != "off") {
    throw Error("22023", fmt::format("expected on or off, not \"{}\"", arguments.words[0]));
  }
  value = word == "on";
  shell.confirm(fmt::format("{} is {}.", name, word));
}

void set_timing(Shell& shell, Arguments arguments) {
  set_switch(shell, arguments, "Timing", shell.settings.timing);
}

void set_expanded(Shell& shell, Arguments arguments) {
  set_switch(shell, arguments, "Expanded display", shell.settings.print.expanded);
}

void set_format(Shell& shell, Arguments arguments) {
  if (arguments.words.empty()) {
    return shell.console().out().write(fmt::format("Output format is {}. The formats are:\n{}.\n",
                                                   shell.format().name, format_names()));
  }
  const Format* format = format_named(arguments.words[0]);
  if (format == nullptr) {
    Error error("22023", fmt::format("there is no format \"{}\"", arguments.words[0]));
    error.hint = fmt::format("Choose from {}.", format_names());
    throw error;
  }
  shell.settings.format = format;
  shell.confirm(fmt::format("Output format is {}.", format->name));
}

void set_null(Shell& shell, Arguments arguments) {
  shell.settings.print.null.reset();
  if (!arguments.words.empty()) shell.settings.print.null = arguments.words[0];
}

void set_variable(Shell& shell, Arguments arguments) {
  const std::span<const std::string> words = arguments.words;
  if (words.empty()) {
    for (const auto& [name, value] : shell.settings.variables) {
      shell.console().out().write(fmt::format("{} = {}\n", name, quote_literal(value)));
    }
  } else if (is_variable_name(words[0])) {
    shell.settings.variables[words[0]] = joined_words(words.subspan(1), "");
  } else {
    throw Error("42602", fmt::format("invalid variable name \"{}\"", words[0]));
  }
}

void unset_variable(Shell& shell, Arguments arguments) {
  shell.settings.variables.erase(arguments.words[0]);
}

void echo(Shell& shell, Arguments arguments) {
  shell.console().out().write(joined_words(arguments.words, " ") + '\n');
  shell.console().out().flush();
}

void include(Shell& shell, Arguments arguments) { shell.run_file(arguments.words[0]); }

void include_relative(Shell& shell, Arguments arguments) {
  const std::filesystem::path script = shell.script().source().name();
  shell.run_file(script.parent_path() / arguments.words[0]);
}

void redirect(Shell& shell, Arguments arguments) {
  shell.redirect(arguments.words.empty() ? "" : arguments.words[0]);
}

void subscribe(Shell& shell, Arguments arguments) {
  shell.subscribe(unquote_name(arguments.words[0]));
}

void unsubscribe(Shell& shell, Arguments arguments) {
  if (shell.unsubscribe(unquote_name(arguments.words[0]))) return;
  throw Error("42704", fmt::format("there is no subscription to {}", arguments.words[0]));
}

// pg_dump puts these two around its output, so that no text in a dump can run a command.
void restrict_commands(Shell& shell, Arguments arguments) {
  shell.settings.restriction = arguments.words[0];
}

void unrestrict_commands(Shell& shell, Arguments arguments) {
  if (shell.settings.restriction != arguments.words[0]) {
    throw Error("42501", "\\unrestrict needs the key that \\restrict was given");
  }
  shell.settings.restriction.reset();
}

void show_help(Shell& shell, Arguments) { shell.console().out().write(command_help()); }

// The usage line is the one statement of how many words a command takes.
bool fits_usage(std::size_t words, std::string_view usage) {
  const std::size_t most = usage.empty() ? 0 : std::ranges::count(usage, ' ') + 1;
  const std::size_t least = most - std::ranges::count(usage, '[');
  return words >= least && (words <= most || usage.ends_with("..."));
}

}  // namespace

std::span<const Command> commands() {
  using enum Command::Takes;
  static constexpr std::array all{
      Command{"?", "", "show this list", show_help},
      Command{"q", "", "quit", [](Shell&, Arguments) { throw Quit(); }},
      Command{"d", "[NAME]", "list the objects, or describe one", describe_object, object},
      Command{"dt", "", "list the tables", [](Shell& s, Arguments) { list_objects(s, "table"); }},
      Command{"dv", "", "list the views", [](Shell& s, Arguments) { list_objects(s, "view"); }},
      Command{"dm", "", "list the materialized views",
              [](Shell& s, Arguments) { list_objects(s, "materialized view"); }},
      Command{"i", "FILE", "run a script", include, file},
      Command{"ir", "FILE", "run a script from this script's folder", include_relative, file},
      Command{"o", "[FILE]", "send results to a file, or back to the screen", redirect, file},
      Command{"copy", "TABLE FROM|TO FILE ...", "COPY, with a file name that needs no quotes",
              copy_rows, sql},
      Command{"dump", "[FILE]", "write the database as SQL", dump_database, file},
      Command{"backup", "FILE", "copy the database to a new database file", back_up_database, file},
      Command{"datalog", "FILE", "load Datalog rules as views over the tables", load_datalog, file},
      Command{"subscribe", "VIEW", "print a view's changes after each commit", subscribe, object},
      Command{"unsubscribe", "VIEW", "stop printing them", unsubscribe, object},
      Command{"why", "VIEW (VALUE, ...)", "show why a row is in a materialized view", explain_row,
              sql},
      Command{"format", "[NAME]", "choose the output format, or list them", set_format, format},
      Command{"x", "[on|off]", "print tables with one line per value", set_expanded},
      Command{"null", "[TEXT]", "set the text for NULL, or restore it", set_null},
      Command{"timing", "[on|off]", "print how long each statement takes", set_timing},
      Command{"set", "[NAME] [VALUE]...", "set a variable, or list them", set_variable},
      Command{"unset", "NAME", "remove a variable", unset_variable},
      Command{"echo", "[TEXT]...", "print a line", echo},
      Command{"r", "", "drop the statement being typed",
              [](Shell& s, Arguments) { s.script().discard(); }},
      Command{"restrict", "KEY", "", restrict_commands},
      Command{"unrestrict", "KEY", "", unrestrict_commands},
  };
  return all;
}

void run_command(Shell& shell, std::string_view line) {
  const std::string_view name = line.substr(1, line.find_first_of(" \t\n;") - 1);
  const auto command = std::ranges::find(commands(), name, &Command::name);
  if (command == commands().end()) {
    Error error("42601", fmt::format("invalid command \\{}", name));
    error.hint = "Try \\? for a list.";
    throw error;
  }
  if (shell.settings.restriction && command->run != unrestrict_commands) {
    throw Error("42501", "commands are restricted until \\unrestrict");
  }
  CommandArguments arguments{line.substr(1 + name.size())};
  // A habit from SQL; to \echo and \set it is text.
  if (!command->usage.ends_with("]...")) {
    arguments.text = arguments.text.substr(0, arguments.text.find_last_not_of(" \t\n;") + 1);
  }
  if (command->takes != Command::Takes::sql) {
    arguments.words = split_words(arguments.text, shell.settings.variables);
    if (!fits_usage(arguments.words.size(), command->usage)) {
      throw Error("42601", fmt::format("usage: \\{} {}", name, command->usage));
    }
  }
  command->run(shell, arguments);
}

std::string command_help() {
  std::string text;
  for (const Command& command : commands()) {
    if (command.help.empty()) continue;
    text += fmt::format("  {:<29} {}\n", fmt::format("\\{} {}", command.name, command.usage),
                        command.help);
  }
  return text;
}

}  // namespace kleene::shell
