#include "shell/run_datalog.h"

#include "kleene/datalog.h"
#include "shell/server.h"

namespace kleene::shell {
namespace {

// Datalog has no SQLSTATEs, but a limit that stops a run has the same code in both languages.
Error as_datalog(Error error) {
  if (error.position) error.sqlstate.clear();
  return error;
}

void compile_and_run(const DatalogArguments& arguments, Console& console) {
  DatalogOptions options = arguments.options;
  if (arguments.warnings) {
    options.on_warning = [&](const Error& warning) {
      console.report(as_datalog(warning), Severity::warning);
    };
  }
  DatalogProgram program = DatalogProgram::from_file(arguments.program, options);
  if (arguments.show_rules) return console.out().write(program.rules());

  DatalogFiles files = arguments.files;
  files.print = [&](std::string_view text) { console.out().write(text); };
  const Watcher::Work work{[&] { return program.progress(); }, [&] { program.cancel(); }};
  {
    const Watcher::Watch watching(console.watcher(), work);
    if (arguments.postgres) read_inputs_from_server(program, files, *arguments.postgres);
    program.run(files);
  }
  console.remark(program.profile());
}

}  // namespace

int run_datalog(const DatalogArguments& arguments, Console& console) {
  try {
    compile_and_run(arguments, console);
    return exit_success;
  } catch (const DatalogError& faults) {
    for (const Error& error : faults.errors) console.report(as_datalog(error));
  } catch (const Error& error) {
    console.report(as_datalog(error));
  }
  return exit_bad_input;
}

}  // namespace kleene::shell
