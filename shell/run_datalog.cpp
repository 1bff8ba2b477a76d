#include "shell/run_datalog.h"

#include "kleene/datalog.h"
#include "kleene/files.h"
#include "shell/launcher.h"

namespace kleene::shell {
namespace {

// Datalog has no SQLSTATEs, but a limit that stops a run has the same code in both languages.
Error as_datalog(Error error) {
  if (error.position) error.sqlstate.clear();
  return error;
}

// A launcher's text was warned about when it was written.
DatalogOptions with_warnings(const DatalogArguments& arguments, bool about_text, Console& console) {
  DatalogOptions options = arguments.options;
  if (!arguments.warnings) return options;
  options.on_warning = [about_text, &console](const Error& warning) {
    if (about_text || !warning.position) console.report(as_datalog(warning), Severity::warning);
  };
  return options;
}

void run_program(DatalogProgram& program, const DatalogArguments& arguments, Console& console) {
  DatalogFiles files = arguments.files;
  files.print = [&](std::string_view text) { console.out().write(text); };
  const Watcher::Work work{[&] { return program.progress(); }, [&] { program.cancel(); }};
  {
    const Watcher::Watch watching(console.watcher(), work);
    program.run(files);
  }
  if (arguments.profile_file.empty()) return console.remark(program.profile());
  FileWriter profile(arguments.profile_file);
  profile.write(program.profile());
  profile.commit();
}

void compile_and_run(const DatalogArguments& arguments, Console& console) {
  DatalogSource source = arguments.source;
  if (arguments.is_launcher) source.text = read_launcher(source.path);
  DatalogOptions options = with_warnings(arguments, !arguments.is_launcher, console);
  if (arguments.syntax_only) return source.check_syntax(options);
  if (!arguments.launcher.empty() && !arguments.show_rules) {
    write_launcher(arguments, source.expand(options, arguments.libraries));
    if (!arguments.runs) return;
    options = with_warnings(arguments, false, console);
  }
  DatalogProgram program = source.compile(options, arguments.libraries);
  if (arguments.show_rules) return console.out().write(program.rules());
  run_program(program, arguments, console);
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
