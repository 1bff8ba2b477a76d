#include "shell/commands/scripting.h"

#include <fmt/core.h>

#include <filesystem>

#include "kleene/script.h"
#include "shell/script/words.h"
#include "shell/shell.h"

namespace kleene::shell {
namespace {

std::string joined_words(std::span<const std::string> words, std::string_view separator) {
  std::string text;
  for (const std::string& word : words) {
    if (&word != words.data()) text += separator;
    text += word;
  }
  return text;
}

}  // namespace

void include_script(Shell& shell, const CommandArguments& arguments) {
  shell.run_file(arguments.words[0]);
}

void include_relative(Shell& shell, const CommandArguments& arguments) {
  const std::filesystem::path script = shell.script().source().name();
  shell.run_file(script.parent_path() / arguments.words[0]);
}

void set_variable(Shell& shell, const CommandArguments& arguments) {
  const std::span<const std::string> words = arguments.words;
  if (!words.empty()) {
    return assign_variable(shell.settings.variables, words[0], joined_words(words.subspan(1), ""));
  }
  for (const auto& [name, value] : shell.settings.variables) {
    shell.console().out().write(fmt::format("{} = {}\n", name, quote_literal(value)));
  }
}

void unset_variable(Shell& shell, const CommandArguments& arguments) {
  shell.settings.variables.erase(arguments.words[0]);
}

void echo(Shell& shell, const CommandArguments& arguments) {
  const bool ends_line = first_word(arguments.text) != "-n";
  const auto words = std::span(arguments.words).subspan(ends_line ? 0 : 1);
  shell.console().out().write(joined_words(words, " ") + (ends_line ? "\n" : ""));
  shell.console().out().flush();
}

void set_encoding(Shell& shell, const CommandArguments& arguments) {
  Connection& connection = shell.connection();
  if (arguments.words.empty()) {
    shell.console().out().write(connection.execute("SHOW client_encoding")[0].text(0) + '\n');
  } else {
    connection.execute("SET client_encoding = " + quote_literal(arguments.words[0]));
  }
}

void pass_over_connect(Shell& shell, const CommandArguments& arguments) {
  const std::string command =
      (arguments.words.empty() ? "\\connect" : "\\connect ") + joined_words(arguments.words, " ");
  if (!shell.preamble().is_open() ||
      shell.connection().transaction_state() != TransactionState::none) {
    Error error("0A000", "\\connect is supported only at the start of a dump");
    error.hint = "The shell has one database. To use another, run kleene with its file.";
    throw error;
  }
  shell.notify(fmt::format("{} is ignored: the script goes on in this database", command));
}

void restrict_commands(Shell& shell, const CommandArguments& arguments) {
  shell.settings.restriction = arguments.words[0];
}

void unrestrict_commands(Shell& shell, const CommandArguments& arguments) {
  if (shell.settings.restriction != arguments.words[0]) {
    throw Error("42501", "\\unrestrict needs the key that \\restrict was given");
  }
  shell.settings.restriction.reset();
}

}  // namespace kleene::shell
