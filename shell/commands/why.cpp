// The command \why, which draws the proof of a view's row.
#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "kleene/script.h"
#include "shell/commands/catalog.h"
#include "shell/commands/objects.h"
#include "shell/formats/outline.h"
#include "shell/script/printed_row.h"
#include "shell/script/tokens.h"
#include "shell/shell.h"

namespace kleene::shell {
namespace {

// Whether each step of a proof is the last premise of the step that it supports.
std::vector<bool> last_premises(const Proof& proof) {
  std::vector<bool> is_last(proof.steps.size());
  std::vector<bool> has_later;  // By depth.
  for (std::size_t i = proof.steps.size(); i-- > 0;) {
    has_later.resize(proof.steps[i].depth + 1);
    is_last[i] = !has_later.back();
    has_later.back() = true;
  }
  return is_last;
}

// Rules are long and come up again and again, so the tree cites them by number.
void draw_proof(const Proof& proof, Output& out) {
  Outline outline(out);
  const std::vector<bool> is_last = last_premises(proof);
  std::map<std::string_view, std::size_t> numbers;
  std::string legend;
  for (std::size_t i = 0; i < proof.steps.size(); ++i) {
    const Proof::Step& step = proof.steps[i];
    std::string citation;
    if (!step.reason.empty()) {
      const auto [rule, is_new] = numbers.try_emplace(step.reason, numbers.size() + 1);
      citation = fmt::format("[{}]", rule->second);
      if (is_new) legend += fmt::format("{} {}\n", citation, printable(step.reason));
    }
    outline.draw(step.depth, is_last[i], step.fact, citation);
  }
  out.write(legend, style::faint);
}

// The view's name as it is written, and all from the parenthesis after it on.
std::pair<std::string_view, std::string_view> split_row(std::string_view text) {
  for (std::string_view rest = text, token; !(token = take_token(rest)).empty();) {
    const std::size_t start = token.data() - text.data();
    if (token == "(") return {text.substr(0, start), text.substr(start)};
  }
  return {text, ""};
}

// Replaces each value that a proof has cut short by the one of the view's that starts that way.
void complete_cut_values(Connection& connection, const CatalogEntry& view,
                         std::vector<Value>& row) {
  std::vector<std::size_t> cut;
  for (std::size_t i = 0; i < row.size(); ++i) {
    if (!row[i].is_null() && row[i].kind() == Kind::text && may_be_cut(row[i].text())) {
      cut.push_back(i);
    }
  }
  const std::vector<Column>& columns = view.columns;
  if (cut.empty() || columns.size() != row.size()) return;
  std::string query = fmt::format("SELECT DISTINCT * FROM {}.{} WHERE true",
                                  quote_name(view.schema), quote_name(view.name));
  std::vector<Value> parameters;
  for (std::size_t i = 0; i < row.size(); ++i) {
    const std::string column = quote_name(columns[i].name);
    const bool is_cut = std::ranges::count(cut, i) > 0;
    parameters.push_back(is_cut ? before_cut(row[i].text()) : row[i]);
    query += is_cut ? fmt::format(" AND starts_with({}::text, ${})", column, i + 1)
                    : fmt::format(" AND {} IS NOT DISTINCT FROM ${}", column, i + 1);
  }
  const Result found = connection.prepare(query).execute(parameters);
  const auto is_as_given = [&](const Row& other) {
    return std::ranges::all_of(cut, [&](std::size_t i) { return other.text(i) == row[i].text(); });
  };
  if (found.empty() || std::any_of(found.begin(), found.end(), is_as_given)) return;
  if (found.size() > 1) {
    Error error("21000", fmt::format("{} rows of \"{}\" start that way", found.size(), view.name));
    error.hint = "Write the values that end in ... in full.";
    throw error;
  }
  for (const std::size_t i : cut) row[i] = found[0].value(i);
}

}  // namespace

void explain_row(Shell& shell, const CommandArguments& arguments) {
  const auto substituted = [&](std::string_view text) {
    return std::string(Substitution(text, shell.settings.variables).text());
  };
  // Variables are replaced in SQL, and printed values are not SQL yet.
  const auto [head, tail] = split_row(without_row_marks(arguments.text));
  const std::string sql =
      substituted(std::string(head) + (tail.empty() ? "" : printed_values_as_sql(tail)));
  auto [name, list] = split_row(sql);
  name = name.substr(0, name.find_last_not_of(" \t") + 1);
  name.remove_prefix(std::min(name.find_first_not_of(' '), name.size()));
  if (name.empty() || list.empty()) throw Error("42601", "usage: \\why VIEW (VALUE, ...)");

  Connection& connection = shell.connection();
  std::vector<Value> row;
  if (std::string_view rest = list.substr(1); take_token(rest) != ")") {
    const Result given = connection.execute(fmt::format("VALUES {}", list));
    for (std::size_t i = 0; i < given.columns().size(); ++i) row.push_back(given[0].value(i));
  }
  const CatalogEntry view = view_named(connection, name);
  std::optional<Proof> proof;
  shell.watch([&] {
    complete_cut_values(connection, view, row);
    proof = connection.why(view.full_name(), row);
  });
  if (proof) return shell.page(shell.out(), [&](Output& out) { draw_proof(*proof, out); });
  const std::string shown = tail.empty() ? std::string(list) : substituted(tail);
  shell.out().write(
      fmt::format("{}{} is not in the view.\n", name, shown.substr(0, shown.rfind(')') + 1)));
}

}  // namespace kleene::shell
