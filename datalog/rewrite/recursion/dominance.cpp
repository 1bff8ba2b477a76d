#include "datalog/rewrite/recursion/dominance.h"

#include <algorithm>

#include "datalog/rewrite/recursion/duplicates.h"
#include "datalog/rewrite/recursion/trend.h"
#include "datalog/variables.h"

namespace kleene::engine {
namespace {

constexpr std::string_view wants_other_values = "something reads more than its best value";
constexpr std::string_view sees_whole_rounds =
    "the step has a window, a limit, an aggregate or a set, which sees each round as a whole";

// Both readers must be served.
void combine(Verdict& verdict, const Verdict& other) {
  if (verdict.obstacle.empty()) verdict.obstacle = other.obstacle;
  verdict.asked = verdict.asked || other.asked;
  verdict.nulls_apart = verdict.nulls_apart || other.nulls_apart;
}

Verdict of_aggregate(Aggregate aggregate, ColumnId column, bool greatest) {
  const std::size_t takers = std::erase_if(aggregate.calls, [&](const AggregateCall& call) {
    return call.function->name == (greatest ? "max" : "min") && call.arguments[0] == column &&
           call.filter != column;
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
    const Trend trend = trend_of(condition, variable, rule, heap);
    verdict.nulls_apart = !trend.keeps_null;
    if (trend.slope != Trend::Slope::flat &&
        trend.slope != (greatest ? Trend::Slope::rising : Trend::Slope::falling)) {
      verdict.obstacle = "a condition may pass a worse value and drop a better one";
    }
  }
  return verdict;
}

// Whether the rule's head gets better whenever its recursive atoms do.
bool improves_strictly(const Rewriting& rewriting, const Rule& rule, const Best& best) {
  return std::ranges::all_of(recursive_atoms(rewriting.strata(), rule), [&](std::size_t a) {
    if (rule.atoms[a].relation != rule.relation) return false;
    const VariableId variable = rule.atoms[a].arguments[best.column];
    const Trend trend = trend_of(rule.head[best.column], variable, rule, rewriting.context.heap);
    return trend.slope == Trend::Slope::rising && trend.strict && trend.keeps_null;
  });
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
  Verdict verdict = of_body(rule, atom, variable, greatest);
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
  return {.asked = true, .nulls_apart = key->nulls_first};
}

Verdict Dominance::of_head(const Rule& rule, VariableId variable, bool greatest) const {
  Verdict result;
  std::size_t columns = 0;
  for (ColumnId c = 0; c < rule.head.size(); ++c) {
    if (!mentions(rule.head[c], variable)) continue;
    const Trend trend = trend_of(rule.head[c], variable, rule, rewriting_.context.heap);
    if (trend.slope == Trend::Slope::unknown) {
      combine(result, {"what a rule computes from it is not provably monotone"});
    }
    if (++columns > 1) combine(result, {"a rule computes several columns from it"});
    combine(result, {.nulls_apart = !trend.keeps_null});
    combine(result, verdict(rule.relation, c, greatest != (trend.slope == Trend::Slope::falling)));
  }
  return result;
}

Verdict Dominance::of_body(const Rule& rule, const Atom& atom, VariableId variable,
                           bool greatest) const {
  Verdict verdict;
  std::size_t explained = 1;
  const auto explain = [&](const Expr& root) {
    for_each_expr(root, [&](const Expr& part) {
      explained += part.is_variable() && part.variable() == variable ? 1 : 0;
    });
  };
  for (const std::vector<Expr>* conditions : {&rule.conditions, &atom.conditions}) {
    for (const Expr& condition : *conditions) {
      combine(verdict, of_condition(condition, rule, variable, greatest, rewriting_.context.heap));
      explain(condition);
    }
  }
  std::ranges::for_each(rule.head, explain);
  if (count_occurrences(rule)[variable] > explained) return {"a rule joins on it"};
  return verdict;
}

void keep_best(Rewriting& rewriting, RelationId relation, ColumnId column, bool greatest) {
  Derived& derived = *rewriting.program[relation].as<Derived>();
  derived.keeps = Keeps::best;
  derived.best = {column, greatest};
  derived.best.strict = std::ranges::all_of(derived.rules, [&](const Rule& rule) {
    return improves_strictly(rewriting, rule, derived.best);
  });
}

}  // namespace kleene::engine
