#include "eval/plan/plan.h"

namespace kleene::engine::inline eval {
namespace {

std::string access_text(const AtomAccess& access, const Rule& rule, const Program& program) {
  const Atom& atom = rule.atoms[access.atom];
  const Relation& relation = program[atom.relation];
  std::string text = atom.mode == AtomMode::absent ? "not " + relation.name : relation.name;
  for (const ColumnId column : access.key_columns) {
    text += column == access.key_columns.front() ? "[" : ", ";
    text += relation.columns[column].name;
  }
  return access.key_columns.empty() ? text : text + "]";
}

}  // namespace

std::string join_order_text(const RulePlan& plan, const Rule& rule, const Program& program,
                            bool driven_by_delta) {
  std::string text = driven_by_delta ? "new " : "";
  if (plan.scan) text += access_text(*plan.scan, rule, program);
  for (const Step& step : plan.steps) {
    const auto* join = std::get_if<JoinStep>(&step.action);
    if (join == nullptr) continue;
    if (!text.empty()) text += " > ";
    text += access_text(join->access, rule, program);
  }
  return text;
}

}  // namespace kleene::engine::inline eval
