#include "datalog/rewrite/recursion/dominance.h"

#include <algorithm>

#include "datalog/ir/variables.h"
#include "datalog/rewrite/recursion/duplicates.h"

namespace kleene::engine::inline datalog {
namespace {

constexpr std::string_view wants_other_values = "something reads more than its best value";
constexpr std::string_view sees_whole_rounds =
    "the step has a window, a limit, an aggregate or a set, which sees each round as a whole";

// Both readers must be served.
void combine(Verdict& verdict, const Verdict& other) {
  if (verdict.obstacle.empty()) verdict.obstacle = other.obstacle;
  verdict.asked = verdict.asked || other.asked;
  verdict.exceptions |= other.exceptions;
  verdict.factors.insert(other.factors.begin(), other.factors.end());
}

// What a proof about one of the rule's expressions leaves for the data to settle.
Verdict of_proof(const Monotonicity& proof, const Rule& rule) {
  Verdict verdict{.exceptions = proof.exceptions};
  for (const Expr* factor : proof.factors) verdict.factors.insert({&rule, factor});
  return verdict;
}

Verdict of_aggregate(Aggregate aggregate, ColumnId column, bool greatest) {
  const std::size_t takers = std::erase_if(aggregate.calls, [&](const AggregateCall& call) {
    return call.role() == (greatest ? Role::greatest : Role::least) &&
           call.arguments[0] == column && call.filter != column;
  });
  Verdict verdict{.asked = takers > 0};
  for_each_column(aggregate, [&](ColumnId& read) {
    if (read == column) verdict.obstacle = wants_other_values;
  });
  return verdict;
}

// Whether a row that passes the condition would pass it with a better value too.
Verdict of_condition(const Expr& condition, const Rule& rule, VariableId variable, bool greatest,
                     const Heap& heap) {
  Verdict verdict;
  if (condition.kind == ExprKind::and_ || condition.kind == ExprKind::or_) {
    for (const Expr& operand : condition.operands) {
      combine(verdict, of_condition(operand, rule, variable, greatest, heap));
    }
  } else if (!tested_not_null(condition)) {
    const Monotonicity proof = monotonicity_of(condition, variable, rule, heap);
    verdict = of_proof(proof, rule);
    if (proof.slope != Slope::flat && proof.slope != (greatest ? Slope::rising : Slope::falling)) {
      verdict.obstacle = "a condition may pass a worse value and drop a better one";
    }
  }
  return verdict;
}

Verdict of_body(const Rule& rule, const Atom& atom, VariableId variable, bool greatest,
                const Heap& heap) {
  Verdict verdict;
  std::size_t explained = 1;
  const auto explain = [&](const Expr& root) {
    for_each_expr(root, [&](const Expr& part) {
      explained += part.is_variable() && part.variable() == variable ? 1 : 0;
    });
  };
  for (const std::vector<Expr>* conditions : {&rule.conditions, &atom.conditions}) {
    for (const Expr& condition : *conditions) {
      combine(verdict, of_condition(condition, rule, variable, greatest, heap));
      explain(condition);
    }
  }
  std::ranges::for_each(rule.head, explain);
  if (count_occurrences(rule)[variable] > explained) return {"a rule joins on it"};
  return verdict;
}

// Whether the rule's head gets better whenever its recursive atoms do.
bool improves_strictly(const Rewriting& rewriting, const Rule& rule, const Best& best) {
  return std::ranges::all_of(recursive_atoms(rewriting.strata(), rule), [&](std::size_t a) {
    if (rule.atoms[a].relation != rule.relation) return false;
    const VariableId variable = rule.atoms[a].arguments[best.column];
    const Monotonicity proof =
        monotonicity_of(rule.head[best.column], variable, rule, rewriting.context.heap);
    return proof.slope == Slope::rising && proof.strict && !proof.exceptions.null;
  });
}

// Whether a better value in one of the rule's own atoms gives the same key, with no worse a value.
bool is_monotone(const Rule& rule, const Best& best, const Heap& heap) {
  return std::ranges::all_of(rule.atoms, [&](const Atom& atom) {
    if (atom.relation != rule.relation || atom.arguments[best.column] == wildcard) return true;
    const VariableId variable = atom.arguments[best.column];
    for (ColumnId c = 0; c < rule.head.size(); ++c) {
      if (best.is_key(c) && mentions(rule.head[c], variable)) return false;
    }
    const Slope slope = monotonicity_of(rule.head[best.column], variable, rule, heap).slope;
    return (slope == Slope::rising || slope == Slope::flat) &&
           of_body(rule, atom, variable, best.greatest, heap).obstacle.empty();
  });
}

void find_strictness(const Rewriting& rewriting, Derived& derived) {
  derived.best.strict = std::ranges::all_of(derived.rules, [&](const Rule& rule) {
    return improves_strictly(rewriting, rule, derived.best);
  });
}

// `carried` is taken not to be NULL.
bool is_never_null(const Expr& expr, VariableId carried) {
  if (expr.is_constant()) return expr.value != null_word;
  if (expr.is_variable()) return expr.variable() == carried;
  const auto has_value = [&](const Expr& operand) { return is_never_null(operand, carried); };
  if (expr.role() == Role::least || expr.role() == Role::greatest ||
      expr.kind == ExprKind::coalesce) {
    return std::ranges::any_of(expr.operands, has_value);
  }
  return expr.kind == ExprKind::call && properties_of(expr).slopes[0] != Slope::unknown &&
         std::ranges::all_of(expr.operands, has_value);
}

}  // namespace

// Every verdict starts out favourable, and readers wear it down until none changes.
Dominance::Dominance(Rewriting& rewriting)
    : rewriting_(rewriting), counted_(find_counted_relations(rewriting)) {
  for (const Relation& relation : rewriting.program.relations) {
    verdicts_.emplace_back(relation.columns.size());
  }
  const std::vector<bool> above_recursion = rewriting.reads_recursion();
  const std::vector<Stratum>& strata = rewriting.strata().strata;
  for (std::size_t s = strata.size(); s-- > 0;) {
    const Stratum& stratum = strata[s];
    for (bool again = above_recursion[stratum.relations.front()]; again;) {
      again = false;
      for (const RelationId id : stratum.relations) again = (revise(id) && stratum.cyclic) || again;
    }
  }
}

bool Dominance::revise(RelationId id) {
  const auto before = verdicts_[id];
  for (ColumnId column = 0; column < before.size(); ++column) {
    for (const bool greatest : {false, true}) {
      Verdict& verdict = verdicts_[id][column][greatest ? 1 : 0];
      if (rewriting_.strata().reads_last_round[id]) combine(verdict, {sees_whole_rounds});
      for (const Read& read : rewriting_.reads(id)) {
        combine(verdict, of_read(read, column, greatest));
      }
      if (counted_[id]) combine(verdict, {"something counts or lists its rows"});
    }
  }
  return verdicts_[id] != before;
}

Verdict Dominance::of_read(const Read& read, ColumnId column, bool greatest) const {
  const Relation& reader = rewriting_.program[read.reader];
  if (read.by == Read::By::output) return {wants_other_values};
  if (const auto* aggregate = reader.as<Aggregate>()) {
    return of_aggregate(*aggregate, column, greatest);
  }
  if (read.by == Read::By::operator_) return of_ordering(read.reader, column, greatest);
  const Rule& rule = rewriting_.rule(read);
  const Atom& atom = rule.atoms[read.atom];
  const VariableId variable = atom.arguments[column];
  if (variable == wildcard) return {};
  Verdict verdict = of_body(rule, atom, variable, greatest, rewriting_.context.heap);
  if (!is_plain(reader)) combine(verdict, {"a rule that reads it is volatile, or picks rows"});
  combine(verdict, of_head(rule, variable, greatest));
  return verdict;
}

Verdict Dominance::of_ordering(RelationId id, ColumnId column, bool greatest) const {
  const auto* sort = rewriting_.program[id].as<Sort>();
  if (sort != nullptr && !sort->limit && !sort->offset) return verdict(id, column, greatest);
  const std::optional<FirstRow> first = first_row_of(rewriting_, id);
  if (!first || std::ranges::count(first->partition, column) > 0) return {wants_other_values};
  const auto key = std::ranges::find(first->order, column, &SortKey::column);
  if (key == first->order.end() || key->descending != greatest) return {wants_other_values};
  return {.asked = true, .exceptions = {.null = key->nulls_first}};
}

Verdict Dominance::of_head(const Rule& rule, VariableId variable, bool greatest) const {
  Verdict result;
  std::size_t columns = 0;
  for (ColumnId c = 0; c < rule.head.size(); ++c) {
    if (!mentions(rule.head[c], variable)) continue;
    const Heap& heap = rewriting_.context.heap;
    const Monotonicity proof = monotonicity_of(rule.head[c], variable, rule, heap);
    if (proof.slope == Slope::unknown) {
      combine(result, {"what a rule computes from it is not provably monotone"});
    }
    if (++columns > 1) combine(result, {"a rule computes several columns from it"});
    combine(result, of_proof(proof, rule));
    combine(result, verdict(rule.relation, c, greatest != (proof.slope == Slope::falling)));
  }
  return result;
}

bool may_take_extremes(const Relation& relation) {
  if (relation.as<Sort>() != nullptr || relation.as<Window>() != nullptr) return true;
  const auto* aggregate = relation.as<Aggregate>();
  return aggregate != nullptr &&
         std::ranges::any_of(aggregate->calls, [](const AggregateCall& call) {
           return call.role() == Role::least || call.role() == Role::greatest;
         });
}

bool can_hold_null(const Derived& derived, ColumnId column) {
  return !std::ranges::all_of(derived.rules, [&](const Rule& rule) {
    const auto own = std::ranges::find(rule.atoms, rule.relation, &Atom::relation);
    return is_never_null(rule.head[column],
                         own == rule.atoms.end() ? wildcard : own->arguments[column]);
  });
}

void keep_best(Rewriting& rewriting, RelationId relation, ColumnId column, bool greatest,
               const Exceptions& exceptions) {
  const TypeId type = rewriting.program[relation].columns[column].type.id;
  Derived& derived = *rewriting.program[relation].as<Derived>();
  derived.keeps = Keeps::best;
  derived.best = {
      .column = column,
      .greatest = greatest,
      .monotone = true,
      .nulls_apart = exceptions.null && can_hold_null(derived, column),
      .non_finite_apart = (exceptions.infinities || exceptions.nan) && has_non_finite_numbers(type),
      .only_best_is_read = !exceptions.nan || !has_non_finite_numbers(type),
  };
  find_strictness(rewriting, derived);
  // NaN is the greatest value, and adding to it does not improve it.
  if (greatest && derived.best.strict && has_non_finite_numbers(type)) {
    derived.best.non_finite_apart |= !preserved_columns(rewriting.program, relation)[column];
  }
}

bool is_strictly_monotone(const Rewriting& rewriting, const Rule& rule, const Best& best) {
  return is_monotone(rule, best, rewriting.context.heap) &&
         improves_strictly(rewriting, rule, best);
}

void classify_subsumptions(Rewriting& rewriting) {
  for (Relation& relation : rewriting.program.relations) {
    auto* derived = relation.as<Derived>();
    if (derived == nullptr || derived->keeps != Keeps::best || derived->best.monotone) continue;
    derived->best.monotone = std::ranges::all_of(derived->rules, [&](const Rule& rule) {
      return is_monotone(rule, derived->best, rewriting.context.heap);
    });
    if (derived->best.monotone) find_strictness(rewriting, *derived);
  }
}

}  // namespace kleene::engine::inline datalog
