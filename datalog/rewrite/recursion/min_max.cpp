// Moves a min or a max into a recursion, which then passes on only improvements.
//
//   set p(0, 0).                                 least p(0, 0).
//   set p(b, d + w) :- p(a, d), e(a, b, w).  =>  least p(b, d + w) :- p(a, d), e(a, b, w).
//   out(n, min(d)) :- p(n, d).                   out(n, min(d)) :- p(n, d).
//
// Unsound if a worse value can lead to a better result, or something reads it: see dominance.h.
#include <fmt/core.h>

#include <algorithm>

#include "datalog/rewrite/passes.h"
#include "datalog/rewrite/recursion/dominance.h"
#include "datalog/rewrite/recursion/duplicates.h"
#include "datalog/rewrite/recursion/trend.h"

namespace kleene::engine {
namespace {

bool may_take_extremes(const Relation& relation) {
  if (relation.as<Sort>() != nullptr || relation.as<Window>() != nullptr) return true;
  const auto* aggregate = relation.as<Aggregate>();
  return aggregate != nullptr &&
         std::ranges::any_of(aggregate->calls, [](const AggregateCall& call) {
           return call.function->name == "min" || call.function->name == "max";
         });
}

// `carried` is taken not to be NULL.
bool is_never_null(const Expr& expr, VariableId carried) {
  if (expr.is_constant()) return expr.value != null_word;
  if (expr.is_variable()) return expr.variable() == carried;
  const auto has_value = [&](const Expr& operand) { return is_never_null(operand, carried); };
  const std::string_view name = operation_of(expr);
  if (name == "least" || name == "greatest" || expr.kind == ExprKind::coalesce) {
    return std::ranges::any_of(expr.operands, has_value);
  }
  return (name == "+" || name == "-") && std::ranges::all_of(expr.operands, has_value);
}

bool can_hold_null(Rewriting& rewriting, RelationId id, ColumnId column) {
  return !std::ranges::all_of(rewriting.rules(id), [&](const Rule& rule) {
    const auto own = std::ranges::find(rule.atoms, id, &Atom::relation);
    return is_never_null(rule.head[column],
                         own == rule.atoms.end() ? wildcard : own->arguments[column]);
  });
}

// Adds a key column that says whether the value is NULL, so that no value displaces a NULL.
void keep_nulls_apart(Rewriting& rewriting, RelationId id, ColumnId column) {
  rewriting.program[id].columns.push_back({"is_null", TypeId::boolean});
  for (Rule& rule : rewriting.rules(id)) {
    rule.head.push_back(unary_expr(ExprKind::is_null, rule.head[column]));
  }
  for (const Read& read : rewriting.reads(id)) {
    if (read.by == Read::By::atom) rewriting.atom(read).arguments.push_back(wildcard);
  }
}

// What stands in the way besides the verdicts on its columns.
std::string_view obstacle_in(Rewriting& rewriting, RelationId id) {
  const Program& program = rewriting.program;
  const auto is_sort = [&](const Read& read) {
    return read.by == Read::By::operator_ && program[read.reader].as<Aggregate>() == nullptr;
  };
  if (!rewriting.is_fixpoint(id)) return "the step is volatile, or picks rows";
  if (std::ranges::any_of(rewriting.reads(id), is_sort)) return "it is sorted as it stands";
  if (lists_paths(program, id)) return "each of its rows has a path of its own";
  return has_equality(program[id].columns) ? "" : "a column of it has no equality";
}

struct Extreme {
  ColumnId column = 0;
  bool greatest = false;
};

// Those that a reader asks for. A column that the step changes comes first, since it is what can
// make a recursion endless.
std::vector<Extreme> asked_extremes(const Rewriting& rewriting, const Dominance& dominance,
                                    RelationId id) {
  const std::vector<bool> preserved = preserved_columns(rewriting.program, id);
  std::vector<Extreme> asked;
  for (const bool wanted : {false, true}) {
    for (ColumnId column = 0; column < preserved.size(); ++column) {
      for (const bool greatest : {false, true}) {
        if (preserved[column] == wanted && dominance.verdict(id, column, greatest).asked) {
          asked.push_back({column, greatest});
        }
      }
    }
  }
  return asked;
}

bool move_extreme(Rewriting& rewriting, const Dominance& dominance, RelationId id) {
  const Relation& relation = rewriting.program[id];
  std::vector<std::string> refusals;
  for (const auto [column, greatest] : asked_extremes(rewriting, dominance, id)) {
    const Verdict& verdict = dominance.verdict(id, column, greatest);
    const std::string subject =
        fmt::format("min_max: {}({})", greatest ? "max" : "min", relation.columns[column].name);
    const std::string_view obstacle =
        verdict.obstacle.empty() ? obstacle_in(rewriting, id) : verdict.obstacle;
    if (!obstacle.empty()) {
      refusals.push_back(fmt::format("{} stays outside {}: {}", subject, relation.name, obstacle));
      continue;
    }
    rewriting.note(fmt::format("{} moves into {}", subject, relation.name));
    if (verdict.nulls_apart && can_hold_null(rewriting, id, column)) {
      keep_nulls_apart(rewriting, id, column);
    }
    keep_best(rewriting, id, column, greatest);
    return true;
  }
  for (std::string& refusal : refusals) rewriting.note(std::move(refusal));
  return false;
}

}  // namespace

bool move_min_max(Rewriting& rewriting) {
  Program& program = rewriting.program;
  if (std::ranges::none_of(program.relations, may_take_extremes)) return false;
  const Dominance dominance(rewriting);
  bool changed = false;
  for (RelationId id = 0; id < program.relations.size(); ++id) {
    if (rewriting.strata().is_recursive(id) && program[id].as<Derived>()->keeps <= Keeps::set) {
      changed = move_extreme(rewriting, dominance, id) || changed;
    }
  }
  return changed;
}

}  // namespace kleene::engine
