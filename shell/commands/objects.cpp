#include "shell/commands/objects.h"

#include <fmt/core.h>

#include "kleene/script.h"
#include "shell/commands/catalog.h"
#include "shell/shell.h"

namespace kleene::shell {

void dump_database(Shell& shell, const CommandArguments& arguments) {
  shell.watch([&] {
    std::optional<FileOutput> file;
    if (!arguments.words.empty()) {
      file.emplace(arguments.words[0], shell.connection(), shell.console().watcher());
    }
    Output& out = file ? *file : shell.out();
    shell.connection().dump([&](std::string_view text) { out.write(text); });
    if (file) file->commit();
  });
}

void back_up_database(Shell& shell, const CommandArguments& arguments) {
  shell.watch([&] { shell.connection().backup(arguments.words[0]); });
}

void load_datalog(Shell& shell, const CommandArguments& arguments) {
  const std::string& path = arguments.words[0];
  const std::string source = read_text_file(path);
  if (shell.divert) {
    shell.divert(
        fmt::format("CALL load_datalog({}, {})", quote_literal(path), quote_literal(source)));
    return;
  }
  shell.watch([&] { shell.connection().load_datalog(path, source); });
  ++shell.preamble().definitions;
}

void subscribe(Shell& shell, const CommandArguments& arguments) {
  shell.subscribe(view_named(shell.connection(), arguments.words[0]).full_name());
}

void unsubscribe(Shell& shell, const CommandArguments& arguments) {
  if (shell.unsubscribe(view_named(shell.connection(), arguments.words[0]).full_name())) return;
  throw Error("42704", fmt::format("there is no subscription to {}", arguments.words[0]));
}

}  // namespace kleene::shell
