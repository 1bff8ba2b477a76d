#include "eval/plan/liveness.h"

#include <algorithm>
#include <set>

#include "datalog/ir/variables.h"
#include "eval/plan/body.h"

namespace kleene::engine::inline eval {
namespace {

using LiveSet = std::set<VariableId>;

void make_live(LiveSet& live, const Expr& expr) {
  for_each_expr(expr, [&](const Expr& part) {
    if (part.is_variable()) live.insert(part.variable());
  });
}

void keep_live_reads(std::vector<ColumnRead>& reads, LiveSet& live) {
  std::erase_if(reads, [&](ColumnRead read) { return live.erase(read.variable) == 0; });
}

// Each of these turns the variables that are live after a step into those live before it.

void pass_back(JoinStep& join, Step& step, LiveSet& live) {
  LiveSet tested;
  for (const Expr& test : join.tests) make_live(tested, test);
  join.test_reads = join.access.reads;
  keep_live_reads(join.test_reads, tested);
  join.test_variables.assign(tested.begin(), tested.end());
  keep_live_reads(join.access.reads, live);
  if (const auto& range = join.access.range; range && range->first_rows) {
    live.erase(range->first_rows->input);
  }
  step.carried.assign(live.begin(), live.end());
  live.merge(tested);
  for_each_argument(join.access, [&](const Expr& argument) { make_live(live, argument); });
}

void pass_back(FilterStep& filter, Step& step, LiveSet& live) {
  step.carried.assign(live.begin(), live.end());
  make_live(live, filter.condition);
}

void pass_back(BindStep& bind, Step& step, LiveSet& live) {
  live.erase(bind.variable);
  step.carried.assign(live.begin(), live.end());
  make_live(live, bind.value);
}

void pass_back(GenerateStep& generate, Step& step, LiveSet& live) {
  for (const VariableId output : outputs_of(*generate.generator)) live.erase(output);
  step.carried.assign(live.begin(), live.end());
  for (const GeneratorCall& call : generate.generator->calls) {
    for (const Expr& argument : call.arguments) make_live(live, argument);
  }
}

void pass_back(DistinctStep& /*distinct*/, Step& step, LiveSet& live) {
  step.carried.assign(live.begin(), live.end());
}

void pass_back(TallyStep& tally, Step& step, LiveSet& live) {
  step.carried.assign(live.begin(), live.end());
  live.insert(tally.input);
}

bool multiplies_rows(const Step& step) {
  const auto* join = std::get_if<JoinStep>(&step.action);
  return join != nullptr && join->mode == AtomMode::positive;
}

}  // namespace

void drop_dead_variables(RulePlan& plan, std::span<const double> fanouts, bool duplicates_matter) {
  LiveSet live;
  for (const Expr& column : plan.head) make_live(live, column);
  const std::size_t first_join =
      std::ranges::find_if(plan.steps, multiplies_rows) - plan.steps.begin();
  std::vector<Step> reversed;
  double later_work = 1;
  for (std::size_t s = plan.steps.size(); s-- > 0;) {
    Step& step = plan.steps[s];
    std::visit([&](auto& action) { pass_back(action, step, live); }, step.action);
    if (!duplicates_matter && multiplies_rows(step)) {
      auto& join = std::get<JoinStep>(step.action);
      if (join.access.reads.empty()) join.mode = AtomMode::exists;
    }
    const bool wants_distinct = !duplicates_matter && multiplies_rows(step) && s > first_join;
    later_work = 1 + later_work * fanouts[s];
    reversed.push_back(std::move(step));
    if (wants_distinct) reversed.push_back({DistinctStep{later_work}, {live.begin(), live.end()}});
  }
  if (plan.scan) keep_live_reads(plan.scan->reads, live);
  plan.steps.assign(std::make_move_iterator(reversed.rbegin()),
                    std::make_move_iterator(reversed.rend()));
}

}  // namespace kleene::engine::inline eval
