#include "eval/plan/plan.h"

#include <algorithm>

#include "datalog/ir/expr_text.h"

namespace kleene::engine::inline eval {
namespace {

std::string access_text(const AtomAccess& access, const Rule& rule, const Program& program) {
  const Atom& atom = rule.atoms[access.atom];
  const Relation& relation = program[atom.relation];
  std::string text = atom.mode == AtomMode::absent ? "not " + relation.name : relation.name;
  const auto name_of = [&](ColumnId column) { return relation.columns[column].name; };
  std::vector<std::string> terms;
  terms.reserve(access.key_columns.size());
  for (const ColumnId column : access.key_columns) {
    terms.push_back(name_of(column) + (access.semi_join ? " from a subquery" : ""));
  }
  if (const auto& range = access.range) {
    terms.push_back(name_of(range->order.keys[access.keys.size()].column) +
                    (range->first_rows ? " in order" : " in a range"));
    if (range->order.extreme)
      terms.push_back(name_of(range->order.extreme->column) + " in a range");
  }
  for (const Probe& probe : access.probes) {
    const std::string term = (probe.in_elements ? "elements of " : "") + name_of(probe.column);
    terms.empty() ? terms.push_back(term) : void(terms.back() += " or " + term);
  }
  return terms.empty() ? text : text + "[" + comma_separated(terms) + "]";
}

}  // namespace

void for_each_argument(const AtomAccess& access, FunctionRef<void(const Expr&)> visit) {
  for (const Key& key : access.keys) visit(key.value);
  for (const Probe& probe : access.probes) visit(probe.key.value);
  if (!access.range) return;
  for (const std::optional<Bound>* bound : {&access.range->first, &access.range->last}) {
    if (*bound) std::ranges::for_each((*bound)->values, visit);
  }
  if (access.range->pattern) visit(*access.range->pattern);
  if (access.range->reach) visit(*access.range->reach);
}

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
