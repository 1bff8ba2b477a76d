#include "datalog/frontend/lower/subsumption.h"

#include <set>

namespace kleene::engine::inline datalog::frontend {

std::optional<Best> kept_extreme(const Clause& clause) {
  if (clause.body.size() != 3) return std::nullopt;
  const std::vector<Term>& dominated = clause.body[0].terms;
  const std::vector<Term>& dominating = clause.body[1].terms;
  std::set<std::string_view> names;
  std::optional<ColumnId> column;
  for (ColumnId i = 0; i < dominated.size(); ++i) {
    if (!dominated[i].is_variable() || !dominating[i].is_variable()) return std::nullopt;
    names.insert({dominated[i].text, dominating[i].text});
    if (dominated[i].text == dominating[i].text) continue;
    if (column) return std::nullopt;
    column = i;
  }
  const Literal& test = clause.body[2];
  if (!column || names.size() != dominated.size() + 1 || test.kind != LiteralKind::comparison ||
      (test.name[0] != '<' && test.name[0] != '>')) {
    return std::nullopt;
  }
  const auto is = [&](const Term& term, const std::vector<Term>& row) {
    return term.is_variable() && term.text == row[*column].text;
  };
  const Term& lesser = test.terms[test.name[0] == '<' ? 0 : 1];
  const Term& greater = test.terms[test.name[0] == '<' ? 1 : 0];
  if (is(lesser, dominating) && is(greater, dominated)) return Best{*column, false};
  if (is(lesser, dominated) && is(greater, dominating)) return Best{*column, true};
  return std::nullopt;
}

void make_removing(Rule& rule) {
  std::vector<Expr> differences{boolean_expr(false)};
  for (std::size_t i = 0; i < rule.atoms[0].arguments.size(); ++i) {
    const Expr dominated = rule.variable(rule.atoms[0].arguments[i]);
    const Expr dominating = rule.variable(rule.atoms[1].arguments[i]);
    rule.head.push_back(dominated);
    if (dominated == dominating) continue;
    differences.push_back(
        unary_expr(ExprKind::not_, binary_expr(ExprKind::same, dominated, dominating)));
  }
  if (differences.size() > 1) differences.erase(differences.begin());
  rule.conditions.push_back(
      differences.size() == 1 ? differences[0]
                              : lazy_expr(ExprKind::or_, std::move(differences), TypeId::boolean));
  rule.removes = true;
}

}  // namespace kleene::engine::inline datalog::frontend
