// The `kleene` program.

#include <unistd.h>

#include <csignal>
#include <new>

#include "kleene/script.h"
#include "shell/arguments.h"
#include "shell/misuse.h"
#include "shell/repl.h"
#include "shell/run_datalog.h"
#include "shell/script/paths.h"
#include "shell/server.h"

namespace kleene::shell {
namespace {

bool is_interactive(const SqlArguments& sql) {
  return sql.scripts.empty() && isatty(STDIN_FILENO) != 0;
}

void load_tables(const SqlArguments& sql, Shell& shell) {
  // A question about a file leaves a database file as it was.
  const bool temporary = !sql.database.empty() || sql.options.read_only;
  for (const auto& table : sql.tables) {
    shell.watch([&] {
      shell.connection().import_file(unquote_name(table.first), input_path(table.second),
                                     {options_of_table(sql, table.first), temporary});
    });
  }
}

void run_scripts(const SqlArguments& sql, Shell& shell) {
  if (sql.scripts.empty()) shell.run_file("-");
  for (const SqlArguments::Script& script : sql.scripts) {
    if (script.is_file) {
      shell.run_file(script.text);
    } else {
      TextSource source("<command>", script.text);
      shell.run(source, false);
    }
  }
}

Database open_database(const SqlArguments& sql) {
  try {
    return Database(sql.database, sql.options);
  } catch (Error& error) {
    if (error.hint.empty()) error.hint = hint_for_file(sql.database, error);
    throw;
  }
}

int run_sql(const SqlArguments& sql, Console& console) {
  if (const auto mistake = sql.scripts.empty() ? mistaken_database(sql.database) : std::nullopt) {
    console.report(*mistake);
    return exit_bad_usage;
  }
  Shell shell(open_database(sql).connect(), console, sql.settings);
  if (sql.postgres) attach_server(shell, *sql.postgres);
  shell.redirect({sql.output});
  try {
    load_tables(sql, shell);
    is_interactive(sql) ? run_repl(shell) : run_scripts(sql, shell);
  } catch (const ScriptFailed&) {
    return exit_bad_input;
  } catch (const Quit&) {
    console.out().flush();
  }
  if (shell.has_failed() && !is_interactive(sql)) return exit_bad_input;
  shell.redirect({});
  return exit_success;
}

int give(const Answer& answer, Console& console) {
  if (answer.status == exit_success) {
    console.out().write(answer.text);
  } else {
    console.remark(answer.text);
  }
  return answer.status;
}

int run(int count, char** words) {
  const auto arguments = parse_arguments(count, words);
  const auto* sql = std::get_if<SqlArguments>(&arguments);
  Console console(sql != nullptr && is_interactive(*sql));
  try {
    int status = exit_success;
    if (sql != nullptr) {
      status = run_sql(*sql, console);
    } else if (const auto* datalog = std::get_if<DatalogArguments>(&arguments)) {
      status = run_datalog(*datalog, console);
    } else if (const auto* follow = std::get_if<FollowArguments>(&arguments)) {
      status = run_follow(*follow, console);
    } else {
      status = give(std::get<Answer>(arguments), console);
    }
    console.out().flush();
    return status;
  } catch (const Error& error) {
    console.report(error);
  } catch (const std::bad_alloc&) {
    console.report({"53200", "out of memory"});
  }
  return exit_bad_input;
}

}  // namespace
}  // namespace kleene::shell

int main(int count, char** words) {
  // With these ignored, a closed pipe and a file size limit are errors from `write`.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  try {
    return kleene::shell::run(count, words);
  } catch (const kleene::shell::ClosedPipe&) {
    return kleene::shell::exit_success;
  } catch (...) {
    // Not even the error could be written.
    return kleene::shell::exit_bad_input;
  }
}
