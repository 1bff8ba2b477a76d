#include "shell/commands/commands.h"

#include <fmt/core.h>

#include <array>

#include "shell/commands/describe.h"
#include "shell/commands/objects.h"
#include "shell/commands/printing.h"
#include "shell/commands/scripting.h"
#include "shell/commands/statement.h"
#include "shell/shell.h"

namespace kleene::shell {
namespace {

void show_help(Shell& shell, const CommandArguments&) {
  shell.page(shell.console().out(), [](Output& out) { out.write(command_help()); });
}

}  // namespace

std::span<const Command> commands() {
  using enum Command::Takes;
  static constexpr std::array all{
      Command{"?", "", "show this list", show_help},
      Command{"q", "", "quit", [](Shell&, const CommandArguments&) { throw Quit(); }},

      Command{"d", "[PATTERN]", "list or describe objects; + adds detail", describe_objects,
              pattern},
      Command{"dt", "[PATTERN]", "list the tables", list_tables, pattern},
      Command{"dv", "[PATTERN]", "list the views", list_views, pattern},
      Command{"dm", "[PATTERN]", "list the materialized views", list_materialized_views, pattern},
      Command{"ds", "[PATTERN]", "list the sequences", list_sequences, pattern},
      Command{"di", "[PATTERN]", "list the indexes", list_indexes, pattern},
      Command{"df", "[PATTERN]", "list the functions", list_functions, pattern},
      Command{"dn", "[PATTERN]", "list the schemas", list_schemas, pattern},

      Command{"g", "[(NAME=VALUE)...] [FILE]", "run the statement; FILE may be |COMMAND",
              send_statement, target},
      Command{"gx", "[(NAME=VALUE)...] [FILE]", "the same, with one line per value",
              send_statement_expanded, target},
      Command{"gset", "[PREFIX]", "run the statement, and put its row in variables", store_row},
      Command{"watch", "[SECONDS] [c=N] [m=N]", "run the statement again and again",
              repeat_statement},
      Command{"e", "[FILE] [LINE]", "edit the statement or a file, and run the text",
              edit_statement, file},
      Command{"p", "", "print the statement", print_statement},
      Command{"r", "", "drop the statement being typed", drop_statement},

      Command{"i", "FILE", "run a script", include_script, file},
      Command{"ir", "FILE", "run a script from this script's folder", include_relative, file},
      Command{"o", "[FILE]", "send results to FILE, |COMMAND or the screen", redirect_results,
              target},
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
      Command{"pset", "[OPTION] [VALUE]", "set a print option, or list them", set_option, option},
      Command{"x", "[on|off|auto]", "print tables with one line per value", set_expanded},
      Command{"a", "", "switch between aligned and unaligned tables", switch_alignment},
      Command{"t", "[on|off]", "print only rows", set_tuples_only},
      Command{"f", "[TEXT]", "set the separator of unaligned values", set_field_separator, values},
      Command{"C", "[TEXT]", "set the title of tables, or remove it", set_title, values},
      Command{"null", "[TEXT]", "set the text for NULL, or restore it", set_null},
      Command{"timing", "[on|off]", "print how long each statement takes", set_timing},

      Command{"set", "[NAME] [VALUE]...", "set a variable, or list them", set_variable, text},
      Command{"unset", "NAME", "remove a variable", unset_variable},
      Command{"echo", "[-n] [TEXT]...", "print a line", echo, text},
      Command{"encoding", "[NAME]", "set or show client_encoding", set_encoding},
      Command{"connect", "[DATABASE]...", "", pass_over_connect},
      Command{"c", "[DATABASE]...", "", pass_over_connect},
      Command{"restrict", "KEY", "", restrict_commands},
      Command{"unrestrict", "KEY", "", unrestrict_commands},
  };
  return all;
}

std::string command_help() {
  std::string text;
  for (const Command& command : commands()) {
    if (command.help.empty()) continue;
    const std::string_view plus = command.takes == Command::Takes::pattern ? "[+]" : "";
    text += help_line(fmt::format("\\{}{} {}", command.name, plus, command.usage), command.help);
  }
  return text;
}

std::string help_line(std::string_view usage, std::string_view help) {
  return fmt::format("  {:<29} {}\n", usage, help);
}

}  // namespace kleene::shell
