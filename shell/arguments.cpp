#include "shell/arguments.h"

#include <fmt/core.h>

#include <algorithm>
#include <filesystem>
#include <optional>

#include "kleene/script.h"
#include "shell/commands/commands.h"
#include "shell/flags.h"
#include "shell/launcher.h"
#include "shell/script/paths.h"
#include "shell/souffle_arguments.h"

namespace kleene::shell {
namespace {

constexpr std::string_view sql_usage =
    R"(Recursive queries in PostgreSQL's SQL and Soufflé's Datalog.

usage: kleene [DATABASE] [OPTION]...
       kleene run PROGRAM.dl [OPTION]...    (see kleene run --help)

With no -c or -f, it reads standard input: a prompt on a terminal, a script
otherwise. With no DATABASE, the data lives in memory.

  kleene --table staff=staff.csv -c "SELECT count(*) FROM staff"
)";

constexpr std::string_view datalog_usage = R"(Runs a Datalog program written for Soufflé.

usage: kleene run PROGRAM.dl [OPTION]...
)";

std::pair<std::string, std::string> split_assignment(const std::string& flag,
                                                     const std::string& text) {
  const std::size_t equals = text.find('=');
  if (equals == 0 || equals == std::string::npos) {
    throw CLI::ValidationError(flag, fmt::format("expected NAME=VALUE, not \"{}\"", text));
  }
  return {text.substr(0, equals), text.substr(equals + 1)};
}

// Whether `option` is written TABLE.NAME, with this table.
bool is_option_of(const std::string& option, const std::string& table) {
  const std::size_t dot = option.rfind('.');
  return dot != std::string::npos && unquote_name(option.substr(0, dot)) == unquote_name(table);
}

std::optional<Answer> check_table_options(const SqlArguments& sql) {
  for (const auto& option : sql.table_options) {
    const auto takes_it = [&](const auto& table) {
      return is_option_of(option.first, table.first);
    };
    if (option.first.find('.') == std::string::npos || std::ranges::any_of(sql.tables, takes_it))
      continue;
    return Answer{exit_bad_usage,
                  fmt::format("kleene: --table-option: \"{}\" names no --table\n", option.first)};
  }
  return std::nullopt;
}

void add_input_flags(Flags& flags, SqlArguments& sql) {
  flags.operand("DATABASE", sql.database, false);
  flags.option("-c,--command", "SQL", "run statements, or a backslash command",
               [&](const auto& text) { sql.scripts.push_back({false, text}); });
  flags.option("-f,--file", "FILE", "run a script; - is standard input",
               [&](const auto& text) { sql.scripts.push_back({true, expand_home(text)}); });
  flags.option("--table", "NAME=FILE", "load a CSV, TSV, edge list, JSON or .xlsx file",
               [&](const auto& text) {
                 const auto [name, file] = split_assignment("--table", text);
                 sql.tables.emplace_back(name, expand_home(file));
               });
  flags.option("--table-option", "NAME=VALUE",
               "override a guess: header=false, or TABLE.header=false", [&](const auto& text) {
                 sql.table_options.push_back(split_assignment("--table-option", text));
               });
  flags.option("-v,--set", "NAME=VALUE", "set a variable, for :NAME and :'NAME'",
               [&](const auto& text) {
                 const auto [name, value] = split_assignment("--set", text);
                 if (!is_variable_name(name)) {
                   throw CLI::ValidationError("--set", fmt::format("invalid name \"{}\"", name));
                 }
                 assign_variable(sql.settings.variables, name, value);
               });
  flags.flag("--keep-going", "go on after an error", [&] { sql.settings.keep_going = true; });
  flags.flag("--read-only", "never write to DATABASE", [&] { sql.options.read_only = true; });
  flags.flag("-X,--no-psqlrc", "accepted: no startup file is ever read", [] {});
}

void add_output_flags(Flags& flags, SqlArguments& sql) {
  PrintOptions& print = sql.settings.print;
  flags.option("--format", "NAME", "how to print results (see below)", [&](const auto& text) {
    print.format = format_named(text);
    if (print.format != nullptr) return;
    throw CLI::ValidationError("--format", fmt::format("expected one of {}", format_names()));
  });
  flags.flag("--csv", "the same as --format csv", [&] { print.format = format_named("csv"); });
  flags.flag("-A,--no-align", "the same as --format unaligned",
             [&] { print.format = format_named("unaligned"); });
  flags.flag("-t,--tuples-only", "print only rows", [&] { print.tuples_only = true; });
  flags.flag("-x,--expanded", "print tables with one line per value",
             [&] { print.expanded = Expanded::on; });
  flags.option("-F,--field-separator", "TEXT", "between unaligned values (default: |)",
               [&](const auto& text) { print.field_separator = text; });
  flags.option("-R,--record-separator", "TEXT", "between unaligned rows (default: a line feed)",
               [&](const auto& text) { print.record_separator = text; });
  flags.option("-P,--pset", "OPTION[=VALUE]", "set a print option, as \\pset does",
               [&](const auto& text) { assign_print_option(print, text); });
  flags.option("--null", "TEXT", "the text for NULL", [&](const auto& text) { print.null = text; });
  flags.option("-o,--output", "FILE", "write results to FILE, if all goes well",
               [&](const auto& text) { sql.output = expand_home(text); });
  flags.flag("-q,--quiet", "print no command tags or notices", [&] { sql.settings.quiet = true; });
}

std::optional<Answer> parse_sql_arguments(int count, char** words, SqlArguments& sql) {
  Flags flags("kleene", sql_usage);
  add_input_flags(flags, sql);
  add_output_flags(flags, sql);
  add_resource_flags(flags, sql.options);
  return flags.parse(count, words,
                     fmt::format("\nFormats:\n  {}\n\nCommands, in a script or at the prompt:\n{}",
                                 format_names(), command_help()));
}

std::optional<Answer> parse_datalog_arguments(int count, char** words, DatalogArguments& run) {
  Flags flags("kleene run", datalog_usage);
  add_run_flags(flags, run, "-F,--fact-dir", "-D,--output-dir");
  add_preprocessor_flags(flags, run.options);
  flags.option("--show", "rules", "print the rewritten program, and do not run it",
               [&](const auto& text) {
                 if (text != "rules") throw CLI::ValidationError("--show", "expected \"rules\"");
                 run.show_rules = true;
               });
  flags.flag("--profile", "print time and rows per rule", [&] { run.options.profile = true; });
  flags.flag("-c,--compile", "accepted, and does nothing", [] {});
  return flags.parse(count, words, "");
}

}  // namespace

Assignments options_of_table(const SqlArguments& sql, const std::string& table) {
  Assignments shared;
  Assignments own;
  for (const auto& [name, value] : sql.table_options) {
    if (name.find('.') == std::string::npos) shared.emplace_back(name, value);
    if (is_option_of(name, table)) own.emplace_back(name.substr(name.rfind('.') + 1), value);
  }
  for (const auto& option : own)
    std::erase_if(shared, [&](const auto& other) { return other.first == option.first; });
  shared.insert(shared.end(), own.begin(), own.end());
  return shared;
}

std::variant<SqlArguments, DatalogArguments, Answer> parse_arguments(int count, char** words) {
  const auto datalog = [&](auto parse, int skipped) -> decltype(parse_arguments(count, words)) {
    DatalogArguments run;
    if (auto answer = parse(count - skipped, words + skipped, run)) return *answer;
    return run;
  };
  const std::string_view first = count > 1 ? words[1] : "";
  if (first == launcher_flag) return datalog(parse_launcher_arguments, 1);
  if (first == "--souffle") return datalog(parse_souffle_arguments, 1);
  if (count > 0 && std::filesystem::path(words[0]).filename() == "souffle") {
    return datalog(parse_souffle_arguments, 0);
  }
  if (first == "run") return datalog(parse_datalog_arguments, 1);
  SqlArguments sql;
  if (auto answer = parse_sql_arguments(count, words, sql)) return *answer;
  if (auto answer = check_table_options(sql)) return *answer;
  return sql;
}

}  // namespace kleene::shell
