#include "datalog/ir/rule.h"

#include <algorithm>

namespace kleene::engine::inline datalog {
namespace {

template <typename AnyRule, typename Visit>
void visit_roots(AnyRule& rule, const Visit& visit) {
  for (auto& expr : rule.head) visit(expr);
  for (auto& atom : rule.atoms) {
    for (auto& expr : atom.conditions) visit(expr);
  }
  for (auto& generator : rule.generators) {
    for (auto& call : generator.calls) {
      for (auto& expr : call.arguments) visit(expr);
    }
  }
  for (auto& expr : rule.conditions) visit(expr);
}

}  // namespace

Expr Rule::add_variable(std::string name, Type type) {
  variables.push_back({std::move(name), std::move(type)});
  return variable(static_cast<VariableId>(variables.size() - 1));
}

void for_each_root(const Rule& rule, FunctionRef<void(const Expr&)> visit) {
  visit_roots(rule, visit);
}

void for_each_root(Rule& rule, FunctionRef<void(Expr&)> visit) { visit_roots(rule, visit); }

Volatility volatility_of(const Rule& rule) {
  Volatility worst = Volatility::immutable;
  for_each_root(rule, [&](const Expr& expr) { worst = std::max(worst, volatility_of(expr)); });
  for (const Generator& generator : rule.generators) {
    for (const GeneratorCall& call : generator.calls) {
      worst = std::max(worst, call.function->volatility);
    }
  }
  return worst;
}

}  // namespace kleene::engine::inline datalog
