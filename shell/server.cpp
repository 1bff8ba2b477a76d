#include "shell/server.h"

#ifdef KLEENE_POSTGRES

#include <atomic>
#include <csignal>
#include <memory>

#include "postgres/follower.h"
#include "postgres/reader.h"

namespace kleene::shell {
namespace {

std::vector<CatalogEntry> server_entries(postgres::Reader& reader) {
  std::vector<CatalogEntry> entries;
  for (postgres::ListedTable& table : reader.list_tables()) {
    entries.push_back({.schema = std::move(table.name.schema),
                       .name = std::move(table.name.name),
                       .kind = std::move(table.kind),
                       .definition = "-- It is on the server.",
                       .columns = std::move(table.columns),
                       .is_visible = table.is_visible});
  }
  return entries;
}

// The first SIGINT or SIGTERM sets the flag. A second SIGINT ends the program at once. SIGTERM
// does not, since a supervisor may send it both to the process and to its group.
const std::atomic<bool>& stop_on_signal() {
  static std::atomic<bool> is_signalled = false;
  struct sigaction action{};
  action.sa_handler = [](int) { is_signalled = true; };
  action.sa_flags = SA_RESETHAND | SA_RESTART;
  sigaction(SIGINT, &action, nullptr);
  action.sa_flags = SA_RESTART;
  sigaction(SIGTERM, &action, nullptr);
  return is_signalled;
}

// The shell reads the files, with their variables and commands, but runs none of the statements.
postgres::Definitions read_definitions(const FollowArguments& arguments,
                                       const postgres::FollowOptions& options, Console& console) {
  postgres::ViewsFile file(options);
  Shell shell(Database(Options{.threads = 1}).connect(), console, arguments.settings);
  shell.divert = [&](std::string_view statement) { file.add(statement); };
  for (const std::string& path : arguments.files) shell.run_file(path);
  if (shell.has_failed()) throw ScriptFailed();
  return std::move(file).finish();
}

}  // namespace

void attach_server(Shell& shell, const std::string& conninfo) {
  const auto reader = std::make_shared<postgres::Reader>(conninfo);
  postgres::host::attach(shell.connection(), reader, postgres::host::Use::queries);
  shell.foreign_entries = [reader] { return server_entries(*reader); };
}

void read_inputs_from_server(DatalogProgram& program, const DatalogFiles& files,
                             const std::string& conninfo) {
  postgres::Reader reader(conninfo);
  postgres::host::read_inputs(program, files, reader);
}

int run_follow(const FollowArguments& arguments, Console& console) {
  postgres::FollowOptions options{arguments.conninfo, arguments.schema, arguments.options};
  options.report = [&](const Notice& notice) {
    if (!notice.warning && arguments.settings.quiet) return;
    console.report({"", notice.message}, notice.warning ? Severity::warning : Severity::notice);
  };
  if (arguments.removes) {
    postgres::remove_follower(options);
    return exit_success;
  }
  try {
    const postgres::Definitions definitions = read_definitions(arguments, options, console);
    options.stop = &stop_on_signal();
    postgres::follow(definitions, options);
  } catch (const ScriptFailed&) {
    return exit_bad_input;
  } catch (const Quit&) {
    throw Error("0A000", "\\q is not supported in a follower's file");
  }
  return exit_success;
}

}  // namespace kleene::shell

#else

namespace kleene::shell {
namespace {

[[noreturn]] void refuse_without_libpq(const std::string& feature) {
  Error error("0A000", feature + " is not supported: this program was built without libpq");
  error.hint = "Build it with -DKLEENE_POSTGRES=ON.";
  throw error;
}

}  // namespace

void attach_server(Shell&, const std::string&) { refuse_without_libpq("--postgres"); }

void read_inputs_from_server(DatalogProgram&, const DatalogFiles&, const std::string&) {
  refuse_without_libpq("--postgres");
}

int run_follow(const FollowArguments&, Console&) { refuse_without_libpq("kleene follow"); }

}  // namespace kleene::shell

#endif
