#include "datalog/rewrite/recursion/sideways.h"

#include <algorithm>

#include "datalog/ir/variables.h"

namespace kleene::engine::inline datalog {
namespace {

// Whether every row of the rule has a match in the atom.
bool must_match(const Rule& rule, const Atom& atom) {
  if (atom.mode != AtomMode::optional) return atom.mode != AtomMode::absent;
  const auto is_own = [&](const Expr& side) { return side.is_variable() && mentions(side, atom); };
  return std::ranges::any_of(rule.conditions, [&](const Expr& condition) {
    return condition.kind == ExprKind::equal && std::ranges::any_of(condition.operands, is_own);
  });
}

// Gives the listed variable its values in `rule`.
void bind_listing(Program& program, Rule& rule, Listing listing) {
  const Expr variable = rule.variable(listing.variable);
  if (listing.values.size() == 1) {
    rule.conditions.push_back(binary_expr(ExprKind::same, variable, std::move(listing.values[0])));
    return;
  }
  const RelationId listed = program.add({"listed", {rule.variables[listing.variable]}});
  rule.atoms.push_back({listed, {listing.variable}});
  if (std::ranges::all_of(listing.values, &Expr::is_constant)) {
    auto words = std::make_shared<std::vector<Word>>();
    for (const Expr& value : listing.values) words->push_back(value.value);
    program[listed].definition = Facts{words->size(), words};
    return;
  }
  for (Expr& value : listing.values) {
    program.add(Rule{.relation = listed, .head = {std::move(value)}});
  }
}

}  // namespace

Sideways::Sideways(const Rule& rule, std::optional<std::size_t> target)
    : rule_{.variables = rule.variables, .origin = rule.origin},
      sources_(rule.variables.size()),
      origins_(rule.variables.size()),
      entered_by_(rule.atoms.size()) {
  // Conditions on the NULLs of a target that may not match say nothing about its rows.
  const Atom* padded =
      target && !must_match(rule, rule.atoms[*target]) ? &rule.atoms[*target] : nullptr;
  // A reader may meet an overflow on any row of its atoms. A search meets rows that no rule would.
  const Failure tolerated = target ? Failure::overflow : Failure::never;
  const auto take = [&](std::span<const Expr> conditions, bool are_targets) {
    for (const Expr& condition : conditions) {
      if (padded != nullptr && !are_targets && mentions(condition, *padded)) continue;
      if (volatility_of(condition) == Volatility::volatile_) continue;
      if (failure_of(condition) <= tolerated) rule_.conditions.push_back(condition);
    }
  };
  take(rule.conditions, false);
  for (std::size_t a = 0; a < rule.atoms.size(); ++a) {
    const Atom& atom = rule.atoms[a];
    rule_.atoms.push_back({atom.relation, atom.arguments});
    open_.push_back(a != target && must_match(rule, atom));
    if (a == target || open_.back()) take(atom.conditions, a == target);
  }
}

void Sideways::assume(Atom atom) {
  rule_.atoms.push_back(std::move(atom));
  open_.push_back(true);
  entered_by_.emplace_back();
  enter(rule_.atoms.size() - 1);
}

void Sideways::enter(std::size_t atom) {
  open_[atom] = false;
  for (const VariableId variable : rule_.atoms[atom].arguments) {
    if (is_known(variable)) entered_by_[atom].push_back(variable);
  }
  if (entered_by_[atom].empty()) ++last_origin_;
  for (const VariableId variable : rule_.atoms[atom].arguments) {
    if (variable != wildcard) learn(variable, {Source::Kind::atom, atom});
  }
}

void Sideways::take_listings() {
  for (std::size_t i = 0; i < rule_.conditions.size(); ++i) {
    if (const auto listing = find_listing(rule_.conditions[i])) {
      learn(listing->variable, {Source::Kind::listing, i});
    }
  }
}

void Sideways::spread(FunctionRef<bool(const Atom&)> may_enter) {
  for (bool again = true; again;) {
    again = false;
    for (std::size_t a = 0; a < rule_.atoms.size(); ++a) {
      if (!open_[a] || !touches_known(a) || !may_enter(rule_.atoms[a])) continue;
      enter(a);
      again = true;
    }
  }
}

void Sideways::learn(VariableId variable, Source source) {
  std::vector<std::pair<VariableId, Source>> pending{{variable, source}};
  while (!pending.empty()) {
    const auto [learned, from] = pending.back();
    pending.pop_back();
    if (is_known(learned) || !equal_by_word(rule_.variables[learned].type)) continue;
    sources_[learned] = from;
    origins_[learned] = last_origin_;
    for (const Expr& condition : rule_.conditions) {
      const std::vector<Expr>& sides = condition.operands;
      if (!is_equality(condition) || !std::ranges::all_of(sides, &Expr::is_variable)) continue;
      for (std::size_t side = 0; side < 2 && equal_by_word(sides[0].type); ++side) {
        if (sides[side].variable() != learned) continue;
        pending.emplace_back(sides[1 - side].variable(), Source{Source::Kind::variable, learned});
      }
    }
  }
}

bool Sideways::is_known(VariableId variable) const {
  return variable != wildcard && sources_[variable].kind != Source::Kind::none;
}

bool Sideways::touches_known(std::size_t atom) const {
  return std::ranges::any_of(rule_.atoms[atom].arguments,
                             [&](VariableId v) { return is_known(v); });
}

void Sideways::derive(Program& program, RelationId head,
                      std::span<const VariableId> variables) const {
  Rule rule{.relation = head, .variables = rule_.variables, .origin = rule_.origin};
  for (const VariableId variable : variables) rule.head.push_back(rule.variable(variable));

  std::vector<bool> needed(sources_.size());
  std::vector<bool> taken(rule_.atoms.size());
  for (std::vector<VariableId> pending(variables.begin(), variables.end()); !pending.empty();) {
    const VariableId variable = pending.back();
    pending.pop_back();
    if (needed[variable]) continue;
    needed[variable] = true;
    const auto [kind, index] = sources_[variable];
    if (kind == Source::Kind::variable) pending.push_back(static_cast<VariableId>(index));
    if (kind != Source::Kind::atom || taken[index]) continue;
    taken[index] = true;
    rule.atoms.push_back(rule_.atoms[index]);
    pending.insert(pending.end(), entered_by_[index].begin(), entered_by_[index].end());
  }

  const std::vector<std::size_t> holders = count_positive_holders(rule);
  for (VariableId variable = 0; variable < needed.size(); ++variable) {
    const auto [kind, index] = sources_[variable];
    if (!needed[variable] || holders[variable] > 0) continue;
    if (kind == Source::Kind::listing) {
      bind_listing(program, rule, *find_listing(rule_.conditions[index]));
    } else {
      const Expr equal = rule.variable(static_cast<VariableId>(index));
      rule.conditions.push_back(binary_expr(ExprKind::same, rule.variable(variable), equal));
    }
  }
  for (std::size_t i = 0; i < rule_.conditions.size(); ++i) {
    const auto can_test = [&](VariableId v) {
      const bool is_its_own_listing =
          sources_[v].kind == Source::Kind::listing && sources_[v].index == i;
      return holders[v] > 0 || (needed[v] && !is_its_own_listing);
    };
    if (all_variables(rule_.conditions[i], can_test)) {
      rule.conditions.push_back(rule_.conditions[i]);
    }
  }
  program.add(std::move(rule));
}

}  // namespace kleene::engine::inline datalog
