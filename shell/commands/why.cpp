// The command \why, which draws the proof of a view's row.
#include <fmt/core.h>

#include <map>

#include "kleene/script.h"
#include "shell/commands/objects.h"
#include "shell/formats/outline.h"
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

}  // namespace

void explain_row(Shell& shell, const CommandArguments& arguments) {
  const Substitution substituted(arguments.text, shell.settings.variables);
  const std::string_view name = first_token(substituted.text());
  if (name.empty() || first_token(after(substituted.text(), name)) != "(") {
    throw Error("42601", "usage: \\why VIEW (VALUE, ...)");
  }
  const std::string_view list = after(substituted.text(), name);
  const Result given = shell.connection().execute(fmt::format("VALUES {}", list));
  std::vector<Value> row(given.columns().size());
  for (std::size_t i = 0; i < row.size(); ++i) row[i] = given[0].value(i);

  std::optional<Proof> proof;
  shell.watch([&] { proof = shell.connection().why(unquote_name(name), row); });
  if (!proof) {
    const std::size_t start = list.find('(');
    return shell.out().write(fmt::format("{}{} is not in the view.\n", name,
                                         list.substr(start, list.rfind(')') + 1 - start)));
  }
  draw_proof(*proof, shell.out());
}

}  // namespace kleene::shell
