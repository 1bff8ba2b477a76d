#include "shell/commands/statement.h"

#include <fmt/core.h>

#include "shell/commands/printing.h"
#include "shell/override.h"
#include "shell/shell.h"

namespace kleene::shell {
namespace {

// Applies the options in parentheses that `words` may start with, and returns how many words that
// is.
std::size_t apply_print_options(std::span<const std::string> words, PrintOptions& options) {
  if (words.empty() || !words[0].starts_with('(')) return 0;
  for (std::size_t i = 0; i < words.size(); ++i) {
    std::string_view word = std::string_view(words[i]).substr(i == 0 ? 1 : 0);
    const bool is_last = word.ends_with(')');
    if (is_last) word.remove_suffix(1);
    if (!word.empty()) assign_print_option(options, word);
    if (is_last) return i + 1;
  }
  throw Error("42601", "the list of print options has no closing parenthesis");
}

// Keeps the first row of a result, and counts the rest.
struct FirstRow {
  void receive(const Result& batch) {
    if (count == 0) first_batch = batch;
    count += batch.size();
  }

  Result first_batch;
  std::size_t count = 0;
};

void send_with(Shell& shell, const CommandArguments& arguments, bool is_expanded) {
  const std::optional<Piece> statement = shell.script().take_unfinished();
  PrintOptions options = shell.settings.print;
  const std::size_t option_words = apply_print_options(arguments.words, options);
  if (is_expanded) options.expanded = Expanded::on;
  const Delivery delivery{read_target(arguments, option_words)};
  const Override for_this_statement(shell.settings.print, std::move(options));
  shell.execute_or_repeat(statement, delivery);
}

}  // namespace

void send_statement(Shell& shell, const CommandArguments& arguments) {
  send_with(shell, arguments, false);
}

void send_statement_expanded(Shell& shell, const CommandArguments& arguments) {
  send_with(shell, arguments, true);
}

void store_row(Shell& shell, const CommandArguments& arguments) {
  FirstRow rows;
  const Delivery delivery{.receive = [&](const Result& batch) { rows.receive(batch); }};
  if (!shell.execute_or_repeat(shell.script().take_unfinished(), delivery).returns_rows()) return;
  if (rows.count == 0) throw Error("P0002", "no rows returned for \\gset");
  if (rows.count > 1) throw Error("P0003", "more than one row returned for \\gset");

  const Row row = rows.first_batch[0];
  const std::vector<Column>& columns = rows.first_batch.columns();
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const std::string name = fmt::format("{}{}", arguments.word(0).value_or(""), columns[i].name);
    if (name == on_error_stop) {
      shell.notify(fmt::format("\\gset leaves {} as it is", name), Severity::warning);
      continue;
    }
    assign_variable(shell.settings.variables, name, row.text(i));
    if (row.is_null(i)) shell.settings.variables.erase(name);
  }
}

void print_statement(Shell& shell, const CommandArguments&) {
  const std::optional<Piece> unfinished = shell.script().unfinished();
  const std::string_view text = unfinished ? unfinished->text : shell.last_statement();
  if (text.empty()) return shell.confirm("There is no statement.");
  shell.console().out().write(fmt::format("{}\n", text));
}

void drop_statement(Shell& shell, const CommandArguments&) { shell.script().take_unfinished(); }

}  // namespace kleene::shell
