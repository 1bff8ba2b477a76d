#include "eval/plan/body.h"

#include <algorithm>

#include "datalog/ir/variables.h"

namespace kleene::engine::inline eval {
namespace {

void add_needs(Needs& needs, const Needs& more) {
  needs.variables.insert(needs.variables.end(), more.variables.begin(), more.variables.end());
  needs.risky = needs.risky || more.risky;
  needs.is_volatile = needs.is_volatile || more.is_volatile;
}

void tidy_needs(Needs& needs) {
  std::vector<VariableId>& variables = needs.variables;
  std::ranges::sort(variables);
  variables.erase(std::unique(variables.begin(), variables.end()), variables.end());
}

}  // namespace

bool has_gate(const Atom& atom) {
  const auto is_outer = [&](VariableId variable) { return !column_holding(atom, variable); };
  return !atom.conditions.empty() && all_variables(atom.conditions[0], is_outer) &&
         volatility_of(atom.conditions[0]) != Volatility::volatile_;
}

RuleBody::RuleBody(const Program& program, const Rule& analysed)
    : rule(analysed),
      binding(rule.variables.size()),
      holders(rule.variables.size()),
      conditions(rule.conditions.size(), Needs{}),
      atoms(rule.atoms.size()),
      binding_needs_(rule.variables.size()) {
  for (std::size_t a = 0; a < rule.atoms.size(); ++a) {
    const Atom& atom = rule.atoms[a];
    const auto* stored = program[atom.relation].as<Stored>();
    atoms[a].is_stored = stored != nullptr;
    atoms[a].is_last_round = program[atom.relation].as<LastRound>() != nullptr;
    if (stored != nullptr && stored->with_row_id) {
      atoms[a].row_id_column = atom.arguments.size() - 1;
    }
    for (ColumnId c = 0; c < atom.arguments.size() && atom.is_positive(); ++c) {
      if (atom.arguments[c] == wildcard || c == atoms[a].row_id_column) continue;
      holders[atom.arguments[c]].push_back({a, c});
    }
  }
  for (const auto& [variable, condition, side] : find_bindings(rule)) {
    const Expr& value = rule.conditions[condition].operands[side];
    binding_needs_[variable] = needs_of(value);
    binding[variable] = &value;
    conditions[condition].reset();
  }
  for (std::size_t i = 0; i < conditions.size(); ++i) {
    if (!conditions[i]) continue;
    conditions[i] = needs_of(rule.conditions[i]);
    add_keys(program, rule.conditions[i], i, std::nullopt);
  }
  for (std::size_t a = 0; a < rule.atoms.size(); ++a) {
    const Atom& atom = rule.atoms[a];
    Needs& needs = atoms[a].needs;
    for (std::size_t i = 0; i < atom.conditions.size(); ++i) {
      add_needs(needs, needs_of(atom.conditions[i]));
      add_keys(program, atom.conditions[i], i, a);
    }
    tidy_needs(needs);
    for (const VariableId own : atom.arguments) std::erase(needs.variables, own);
    add_search_terms(program, a);
    if (atom.mode == AtomMode::exists) add_semi_joins(program, a);
  }
  for (const Generator& generator : rule.generators) {
    Needs& needs = generators.emplace_back();
    for (const GeneratorCall& call : generator.calls) {
      for (const Expr& argument : call.arguments) add_needs(needs, needs_of(argument));
    }
    tidy_needs(needs);
  }
}

Needs RuleBody::needs_of(const Expr& expr) const {
  Needs needs{.is_volatile = volatility_of(expr) == Volatility::volatile_};
  needs.risky = needs.is_volatile || failure_of(expr) == Failure::domain;
  for_each_expr(expr, [&](const Expr& part) {
    if (!part.is_variable()) return;
    if (binding[part.variable()] != nullptr) {
      return add_needs(needs, binding_needs_[part.variable()]);
    }
    needs.variables.push_back(part.variable());
  });
  tidy_needs(needs);
  return needs;
}

void RuleBody::add_keys(const Program& program, const Expr& condition, std::size_t place,
                        std::optional<std::size_t> own_atom) {
  if (!is_equality(condition)) return;
  for (std::size_t side = 0; side < 2; ++side) {
    if (!condition.operands[side].is_variable()) continue;
    const VariableId variable = condition.operands[side].variable();
    const Expr& value = condition.operands[1 - side];
    const Needs needs = needs_of(value);
    const auto offer = [&](AtomColumn held) {
      const Relation& relation = program[rule.atoms[held.atom].relation];
      if (needs.is_volatile ||
          !index_serves(relation.columns[held.column].type, condition.operands[0].type)) {
        return;
      }
      if (held.column == atoms[held.atom].row_id_column) return;
      atoms[held.atom].keys.push_back(
          {held.column, &value, condition.kind == ExprKind::same, needs, place});
    };
    if (!own_atom) {
      std::ranges::for_each(holders[variable], offer);
      continue;
    }
    if (const auto column = column_holding(rule.atoms[*own_atom], variable)) {
      offer({*own_atom, *column});
    }
  }
}

void RuleBody::add_search_terms(const Program& program, std::size_t a) {
  const Atom& atom = rule.atoms[a];
  const std::span<const Field> columns = program[atom.relation].columns;
  const SearchTerms terms(atom, columns.first(atoms[a].row_id_column.value_or(columns.size())));
  const std::vector<Expr>& tests = atom.is_positive() ? rule.conditions : atom.conditions;
  for (std::size_t i = 0; i < tests.size(); ++i) {
    if (is_equality(tests[i]) || tested_not_null(tests[i])) continue;
    for (BoundTerm& term : terms.bounds_in(tests[i])) {
      Needs needs;
      for (const Expr* value : term.values) add_needs(needs, needs_of(*value));
      // Later fields are computed only where the earlier ones are equal.
      if (needs.is_volatile || (needs.risky && !term.is_exact)) continue;
      atoms[a].bounds.push_back({std::move(term), std::move(needs), i});
    }
    ProbeCandidate candidate{.probes = terms.probes_in(tests[i]), .condition = i};
    for (const Probe& probe : candidate.probes)
      add_needs(candidate.needs, needs_of(probe.key.value));
    const bool is_guarded = tests[i].kind == ExprKind::or_ || tests[i].kind == ExprKind::and_;
    if (candidate.probes.empty() || candidate.needs.is_volatile) continue;
    if (!candidate.needs.risky || !is_guarded) atoms[a].probes.push_back(std::move(candidate));
  }
}

void RuleBody::add_semi_joins(const Program& program, std::size_t inner) {
  const Atom& atom = rule.atoms[inner];
  const auto is_own = [&](const Expr& expr) {
    return volatility_of(expr) != Volatility::volatile_ && failure_of(expr) == Failure::never &&
           all_variables(expr, [&](VariableId v) { return column_holding(atom, v).has_value(); });
  };
  for (const Expr& condition : atom.conditions) {
    for (std::size_t side = 0; side < 2 && is_equality(condition); ++side) {
      const Expr& outer = condition.operands[side];
      const Expr& value = condition.operands[1 - side];
      if (!outer.is_variable() || !is_own(value)) continue;
      for (const AtomColumn held : holders[outer.variable()]) {
        const Type& stored = program[rule.atoms[held.atom].relation].columns[held.column].type;
        if (!index_serves(stored, condition.operands[0].type)) continue;
        auto keys = std::make_unique<Rule>(Rule{.relation = rule.relation,
                                                .head = {value},
                                                .atoms = {{atom.relation, atom.arguments}},
                                                .variables = rule.variables});
        std::ranges::copy_if(atom.conditions, std::back_inserter(keys->conditions), is_own);
        auto body = std::make_unique<RuleBody>(program, *keys);
        semi_joins.push_back(
            {held, inner, condition.kind == ExprKind::same, std::move(keys), std::move(body)});
      }
    }
  }
}

}  // namespace kleene::engine::inline eval
