#include "shell/arguments.h"

#include <fmt/core.h>

#include <CLI/CLI.hpp>
#include <algorithm>
#include <charconv>
#include <optional>

#include "kleene/script.h"
#include "shell/commands/commands.h"
#include "shell/misuse.h"
#include "shell/script/paths.h"

namespace kleene::shell {
namespace {

constexpr std::string_view sql_usage =
    R"(Recursive queries in PostgreSQL's SQL and Soufflé's Datalog.

usage: kleene [DATABASE] [OPTION]...
       kleene run PROGRAM.dl [OPTION]...    (see kleene run --help)
       kleene follow CONNINFO -f VIEWS.sql  (see kleene follow --help)

With no -c or -f, it reads standard input: a prompt on a terminal, a script
otherwise. With no DATABASE, the data lives in memory.

  kleene --table staff=staff.csv -c "SELECT count(*) FROM staff"
)";

constexpr std::string_view datalog_usage = R"(Runs a Datalog program written for Soufflé.

usage: kleene run PROGRAM.dl [OPTION]...
)";

constexpr std::string_view follow_usage =
    R"(Keeps each materialized view of a file current, as a table in PostgreSQL.

usage: kleene follow CONNINFO -f VIEWS.sql [OPTION]...
       kleene follow CONNINFO --remove [--schema NAME]

CONNINFO is as psql takes it: "host=db dbname=shop", or postgresql://db/shop.
)";

// A connection string without its quotes falls into words, of which one may be the password.
constexpr std::string_view split_conninfo = "a connection string must be one argument: quote it";

bool may_hold_password(const std::string& word) {
  return word.find("password") != std::string::npos || word.find("://") != std::string::npos;
}

// The flags of one form of the command, and their help text.
class Flags {
 public:
  using Take = std::function<void(const std::string&)>;

  Flags(std::string name, std::string_view usage) : app_("", std::move(name)), help_(usage) {
    help_ += "\nOptions:\n";
    app_.set_help_flag();
  }

  void operand(const std::string& name, std::string& path, bool required) {
    app_.add_option(name, path)->transform(expand_home)->required(required);
  }

  // `take` is called for each use, in the order of the command line.
  void option(const std::string& names, std::string_view value, std::string_view help,
              const Take& take) {
    app_.add_option_function<std::string>(names, take)->trigger_on_parse();
    describe(fmt::format("{} {}", names, value), help);
  }

  void flag(const std::string& names, std::string_view help, const std::function<void()>& take) {
    app_.add_flag_callback(names, take)->trigger_on_parse();
    describe(names, help);
  }

  // Returns the answer to give instead of running, if there is one.
  std::optional<Answer> parse(int count, char** words, std::string_view footer) {
    flag("-h,--help", "show this help", [] { throw CLI::CallForHelp(); });
    flag("--version", "show the version", [] { throw CLI::CallForVersion(); });
    try {
      app_.parse(count, words);
      return std::nullopt;
    } catch (const CLI::CallForHelp&) {
      return Answer{exit_success, help_ + std::string(footer)};
    } catch (const CLI::CallForVersion&) {
      return Answer{exit_success, fmt::format("kleene {}\n", version())};
    } catch (const CLI::ExtrasError& error) {
      if (std::ranges::any_of(app_.remaining(), may_hold_password)) {
        return refusal(Error("", std::string(split_conninfo)), "");
      }
      return refusal(error, hint_for_statement(app_.remaining().at(0)));
    } catch (const Error& error) {
      return refusal(error, error.hint);
    } catch (const std::exception& error) {
      return refusal(error, "");
    }
  }

 private:
  Answer refusal(const std::exception& error, const std::string& hint) const {
    return {exit_bad_usage, fmt::format("{0}: {1}\n{2}Try \"{0} --help\".\n", app_.get_name(),
                                        error.what(), hint.empty() ? "" : hint + '\n')};
  }

  void describe(std::string names, std::string_view help) {
    if (const std::size_t comma = names.find(",-"); comma != std::string::npos) {
      names.insert(comma + 1, " ");
    }
    help_ += help_line(names, help);
  }

  CLI::App app_;
  std::string help_;
};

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

std::size_t thread_count(const std::string& text) {
  constexpr std::size_t most_threads = 1024;
  if (text == "auto") return 0;
  std::size_t count = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), count);
  if (error != std::errc() || *end != '\0' || count > most_threads) {
    throw CLI::ValidationError(
        "--jobs", fmt::format("expected a number up to {}, not \"{}\"", most_threads, text));
  }
  return count;
}

void add_resource_flags(Flags& flags, Options& options) {
  flags.option("-j,--jobs", "THREADS", "threads to use (default: all cores)",
               [&](const auto& text) { options.threads = thread_count(text); });
  flags.option("--memory-limit", "SIZE", "such as 2GB (default: 80% of the machine's)",
               [&](const auto& text) { options.memory_limit = parse_memory_size(text); });
}

void add_variable_flag(Flags& flags, Variables& variables) {
  flags.option("-v,--set", "NAME=VALUE", "set a variable, for :NAME and :'NAME'",
               [&](const auto& text) {
                 const auto [name, value] = split_assignment("--set", text);
                 if (!is_variable_name(name)) {
                   throw CLI::ValidationError("--set", fmt::format("invalid name \"{}\"", name));
                 }
                 assign_variable(variables, name, value);
               });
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
  flags.option("--postgres", "CONNINFO", "read tables that are not local from this server",
               [&](const auto& text) { sql.postgres = text; });
  add_variable_flag(flags, sql.settings.variables);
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
  flags.operand("PROGRAM", run.program, true);
  flags.option("-F,--fact-dir", "DIR", "where input facts are (default: .)",
               [&](const auto& text) { run.files.fact_directory = expand_home(text); });
  flags.option("-D,--output-dir", "DIR", "where outputs go (default: .); - prints them",
               [&](const auto& text) { run.files.output_directory = expand_home(text); });
  flags.option("-I,--include-dir", "DIR", "look here for included files", [&](const auto& text) {
    run.options.include_directories.push_back(expand_home(text));
  });
  flags.option("-M,--macro", "MACROS", "define macros, as in \"A=1 B\"",
               [&](const auto& text) { run.options.macros.push_back(text); });
  flags.option("--postgres", "CONNINFO", "read inputs that have no file from this server",
               [&](const auto& text) { run.postgres = text; });
  add_resource_flags(flags, run.options.limits);
  flags.option("--show", "rules", "print the rewritten program, and do not run it",
               [&](const auto& text) {
                 if (text != "rules") throw CLI::ValidationError("--show", "expected \"rules\"");
                 run.show_rules = true;
               });
  flags.flag("--profile", "print time and rows per rule", [&] { run.options.profile = true; });
  flags.flag("--legacy", "let a wider type into a narrower column",
             [&] { run.options.legacy = true; });
  flags.flag("-w,--no-warn", "print no warnings", [&] { run.warnings = false; });
  flags.flag("-c,--compile", "accepted, and does nothing", [] {});
  return flags.parse(count, words, "");
}

std::optional<Answer> parse_follow_arguments(int count, char** words, FollowArguments& follow) {
  Flags flags("kleene follow", follow_usage);
  flags.operand("CONNINFO", follow.conninfo, true);
  flags.option("-f,--file", "FILE", "the views; - is standard input",
               [&](const auto& text) { follow.files.push_back(expand_home(text)); });
  flags.option("--schema", "NAME", "where their tables go (default: kleene)",
               [&](const auto& text) { follow.schema = text; });
  flags.flag("--remove", "drop all that the schema's follower made",
             [&] { follow.removes = true; });
  add_variable_flag(flags, follow.settings.variables);
  flags.flag("-q,--quiet", "print no notices", [&] { follow.settings.quiet = true; });
  add_resource_flags(flags, follow.options);
  if (auto answer = flags.parse(count, words, "")) return answer;
  if (follow.removes || !follow.files.empty()) return std::nullopt;
  return Answer{exit_bad_usage, "kleene follow: give -f VIEWS.sql, or --remove\n"};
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

std::variant<SqlArguments, DatalogArguments, FollowArguments, Answer> parse_arguments(
    int count, char** words) {
  if (count > 1 && std::string_view(words[1]) == "follow") {
    FollowArguments follow;
    if (auto answer = parse_follow_arguments(count - 1, words + 1, follow)) return *answer;
    return follow;
  }
  if (count > 1 && std::string_view(words[1]) == "run") {
    DatalogArguments run;
    if (auto answer = parse_datalog_arguments(count - 1, words + 1, run)) return *answer;
    return run;
  }
  SqlArguments sql;
  if (auto answer = parse_sql_arguments(count, words, sql)) return *answer;
  if (auto answer = check_table_options(sql)) return *answer;
  if (sql.postgres && sql.database.find('=') < sql.database.find('/')) {
    return Answer{exit_bad_usage, fmt::format("kleene: {}\n", split_conninfo)};
  }
  return sql;
}

}  // namespace kleene::shell
