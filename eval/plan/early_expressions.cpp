#include "eval/plan/early_expressions.h"

#include <algorithm>
#include <utility>

#include "datalog/ir/variables.h"
#include "eval/plan/body.h"

namespace kleene::engine::inline eval {
namespace {

constexpr double least_multiplication = 2;

// Whether it costs clearly more than carrying its result does.
bool is_costly(const Expr& expr) {
  constexpr int least_weight = 3;
  int weight = 0;
  for_each_expr(expr, [&](const Expr& part) {
    const auto is_large = [](const Expr& value) { return uses_heap(value.type.id); };
    if (part.kind != ExprKind::call) return;
    weight += is_large(part) || std::ranges::any_of(part.operands, is_large) ? least_weight : 1;
  });
  return weight >= least_weight;
}

// Nothing may show that it ran for a row that did not need it.
bool is_unseen(const Expr& expr) {
  return volatility_of(expr) != Volatility::volatile_ && !any_expr(expr, [](const Expr& part) {
           return part.function != nullptr && part.function->host_state != nullptr;
         });
}

class EarlyComputer {
 public:
  EarlyComputer(RulePlan& plan, std::vector<double>& fanouts)
      : plan_(plan), fanouts_(fanouts), known_from_(plan.variables), rows_{1} {}

  void run() {
    for (std::size_t s = 0; s < plan_.steps.size(); ++s) {
      std::visit([&](auto& action) { visit(action, s); }, plan_.steps[s].action);
      rows_.push_back(rows_.back() * fanouts_[s]);
    }
    for (Expr& column : plan_.head) move_parts(column, rows_.back());
    std::ranges::stable_sort(early_, std::greater(), &Early::step);
    for (Early& early : early_) {
      const auto place = static_cast<std::ptrdiff_t>(early.step);
      plan_.steps.insert(plan_.steps.begin() + place, {std::move(early.bind)});
      fanouts_.insert(fanouts_.begin() + place, 1);
    }
  }

 private:
  struct Early {
    std::size_t step = 0;  // It comes before this one.
    BindStep bind;
  };

  void visit(JoinStep& join, std::size_t step) {
    for (const ColumnRead& read : join.access.reads) known_from_[read.variable] = step + 1;
    // The gate must stay a test of the input alone.
    for (Expr& test : std::span(join.tests).subspan(join.has_gate ? 1 : 0)) {
      move_parts(test, rows_.back() * std::max(fanouts_[step], least_multiplication));
    }
  }
  void visit(FilterStep& filter, std::size_t /*step*/) {
    move_parts(filter.condition, rows_.back());
  }
  void visit(BindStep& bind, std::size_t step) {
    move_parts(bind.value, rows_.back());
    known_from_[bind.variable] = step + 1;
  }
  void visit(GenerateStep& generate, std::size_t step) {
    for (const VariableId output : outputs_of(*generate.generator)) known_from_[output] = step + 1;
  }
  void visit(DistinctStep& /*distinct*/, std::size_t /*step*/) {}
  void visit(TallyStep& /*tally*/, std::size_t /*step*/) {}

  // `rows` is how many it is computed for now, per row of the driver.
  void move_parts(Expr& expr, double rows) {
    if (expr.operands.empty() || !is_costly(expr)) return;
    std::size_t first = 0;
    for (const VariableId variable : variables_of(expr))
      first = std::max(first, known_from_[variable]);
    if (first < rows_.size() && is_unseen(expr)) {
      const auto fewest = std::min_element(rows_.begin() + first, rows_.end());
      if (*fewest * least_multiplication <= rows) return move_to(expr, fewest - rows_.begin());
    }
    // The later operands of these are computed only for some rows.
    const std::size_t eager = expr.kind >= ExprKind::and_ ? 1 : expr.operands.size();
    for (Expr& operand : std::span(expr.operands).first(eager)) move_parts(operand, rows);
  }

  void move_to(Expr& expr, std::size_t step) {
    const auto variable = static_cast<VariableId>(plan_.variables++);
    early_.push_back({step, {variable, expr, true}});
    const Type type = expr.type;
    expr = lazy_expr(ExprKind::coalesce, {variable_expr(variable, type), std::move(expr)}, type);
  }

  RulePlan& plan_;
  std::vector<double>& fanouts_;
  std::vector<std::size_t> known_from_;  // By variable: the first step that can read it.
  std::vector<double> rows_;             // By step so far: how many it is given.
  std::vector<Early> early_;
};

}  // namespace

std::vector<LookedUpExpression> looked_up_expressions(const RulePlan& plan) {
  std::vector<std::optional<std::size_t>> atom_of(plan.variables);
  std::vector<LookedUpExpression> found;
  const auto consider = [&](const Expr& expr) {
    if (!is_costly(expr) || !is_unseen(expr)) return;
    const std::vector<VariableId> variables = variables_of(expr);
    if (variables.size() != 1) return;
    if (const auto atom = atom_of[variables[0]]) found.push_back({&expr, *atom});
  };
  for (const Step& step : plan.steps) {
    if (const auto* join = std::get_if<JoinStep>(&step.action)) {
      for (const ColumnRead& read : join->access.reads) atom_of[read.variable] = join->access.atom;
    } else if (const auto* filter = std::get_if<FilterStep>(&step.action)) {
      consider(filter->condition);
    } else if (const auto* bind = std::get_if<BindStep>(&step.action)) {
      consider(bind->value);
    }
  }
  std::ranges::for_each(plan.head, consider);
  return found;
}

void compute_early(RulePlan& plan, std::vector<double>& fanouts) {
  if (!plan.steps.empty()) EarlyComputer(plan, fanouts).run();
}

}  // namespace kleene::engine::inline eval
