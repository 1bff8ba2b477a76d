// Makes a rule that composes a relation with itself extend it by one step at a time. That derives
// each row far fewer times, and leaves one end preserved for slices and demand.
//
//                                       step(a, b) :- e(a, b).
//   t(a, b) :- e(a, b).           ==>   t(a, b) :- step(a, b).
//   t(a, c) :- t(a, b), t(b, c).        t(a, c) :- t(a, b), step(b, c).
//
// The steps are whatever the other rules derive, recursive or not. Unsound unless the composition
// is associative, so the rule may test only the columns that it joins on.
#include <fmt/core.h>

#include <algorithm>

#include "datalog/ir/variables.h"
#include "datalog/rewrite/passes.h"

namespace kleene::engine::inline datalog {
namespace {

// Whether each column of the head is shared by both atoms, or is an end of one of them, and the
// atoms' other ends are joined pairwise.
bool is_composition(const Rule& rule) {
  const auto reads_itself = [&](const Atom& atom) { return atom.relation == rule.relation; };
  if (rule.atoms.size() != 2 || !std::ranges::all_of(rule.atoms, reads_itself)) return false;
  if (!rule.generators.empty() || !std::ranges::all_of(rule.head, &Expr::is_variable)) return false;
  const std::vector<std::size_t> holders = count_positive_holders(rule);
  for (ColumnId c = 0; c < rule.head.size(); ++c) {
    const VariableId kept = rule.head[c].variable();
    const std::size_t side = rule.atoms[0].arguments[c] == kept ? 0 : 1;
    const VariableId other = rule.atoms[1 - side].arguments[c];
    if (rule.atoms[side].arguments[c] != kept || other == wildcard) return false;
    if (holders[other] != 2 || (other != kept && holders[kept] != 1)) return false;
    if (!column_holding(rule.atoms[side], other)) return false;
  }
  return std::ranges::all_of(rule.conditions, [&](const Expr& condition) {
    return all_variables(condition, [&](VariableId variable) { return holders[variable] == 2; });
  });
}

void extend_by_steps(Program& program, RelationId id, std::size_t composition) {
  const RelationId step = program.add({program[id].name + "_step", program[id].columns});
  Derived& steps = *program[step].as<Derived>();
  steps.keeps = Keeps::set;
  steps.rules = std::exchange(program[id].as<Derived>()->rules, {});
  Rule extension = std::move(steps.rules[composition]);
  steps.rules.erase(steps.rules.begin() + static_cast<std::ptrdiff_t>(composition));
  for (Rule& rule : steps.rules) rule.relation = step;

  Rule start{.relation = id, .atoms = {{step}}, .origin = extension.origin};
  for (const Field& column : program[id].columns) {
    start.head.push_back(start.add_variable(column.name, column.type));
    start.atoms[0].arguments.push_back(start.head.back().variable());
  }
  // Whichever way the rule is written, the first column ends up preserved.
  const bool first_is_kept = extension.atoms[0].arguments[0] == extension.head[0].variable();
  extension.atoms[first_is_kept ? 1 : 0].relation = step;
  program.add(std::move(start));
  program.add(std::move(extension));
}

}  // namespace

bool linearize(Rewriting& rewriting) {
  Program& program = rewriting.program;
  const std::size_t count = program.relations.size();
  std::vector<std::pair<RelationId, std::size_t>> compositions;
  for (RelationId id = 0; id < count; ++id) {
    const auto* derived = program[id].as<Derived>();
    if (derived == nullptr || derived->keeps != Keeps::set || program[id].columns.empty()) continue;
    const auto rule = std::ranges::find_if(derived->rules, is_composition);
    if (rule == derived->rules.end() || !has_word_equality(program[id].columns)) continue;
    if (rewriting.is_fixpoint(id)) compositions.emplace_back(id, rule - derived->rules.begin());
  }
  for (const auto& [id, rule] : compositions) {
    extend_by_steps(program, id, rule);
    rewriting.note(fmt::format("linearize: {} grows by one step at a time", program[id].name));
  }
  return !compositions.empty();
}

}  // namespace kleene::engine::inline datalog
