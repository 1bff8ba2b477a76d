// Stops a search for best values once its one destination is settled.
//
//                                                 least d, with goal g:
//   least p(b, d + w) :- p(a, d), e(a, b, w).     p(b, d + w, b == 7 and not i) :-
//   out(d) :- p(n, d), n == 7.               ==>      p(a, d, _), e(a, b, w), optional negative(i).
//
// Unsound if a reader wants any other row, or if a step can improve the value. The second is
// checked on the data: where it can, no row is a goal.
#include <fmt/core.h>

#include <algorithm>

#include "datalog/ir/variables.h"
#include "datalog/rewrite/passes.h"
#include "datalog/rewrite/recursion/column_needs.h"
#include "datalog/rewrite/recursion/lengths.h"
#include "datalog/rewrite/recursion/sizes.h"

namespace kleene::engine::inline datalog {
namespace {

// Whether every row has the same value in a column that the step copies.
bool starts_alike(Rewriting& rewriting, const Read& step, ColumnId column) {
  std::optional<Expr> value;
  for (const Rule& rule : rewriting.rules(step.reader)) {
    if (&rule == &rewriting.rule(step)) continue;
    std::optional<Expr> own = rule.head[column];
    for (const Expr& condition : rule.conditions) {
      const std::optional<Listing> listing = find_listing(condition);
      if (listing && listing->values.size() == 1 && own->is_variable() &&
          own->variable() == listing->variable) {
        own = listing->values[0];
      }
    }
    if (has_variables(*own) || (value && value != own)) return false;
    value = own;
  }
  return true;
}

// The reader's conditions on the key, if they leave it only rows of which it takes the best.
std::vector<Expr> find_destination(Rewriting& rewriting, const Read& step, const Read& read) {
  const RelationId id = step.reader;
  const Best& best = rewriting.program[id].as<Derived>()->best;
  const Rule& reader = rewriting.rule(read);
  const Atom& atom = rewriting.atom(read);
  const std::vector<bool> preserved = preserved_columns(rewriting.program, id);
  std::vector<Expr> fixed;
  for (ColumnId c = 0; c < atom.arguments.size(); ++c) {
    if (!best.is_key(c)) continue;
    const auto condition = std::ranges::find_if(reader.conditions, [&](const Expr& test) {
      const Expr& flag = test.kind == ExprKind::not_ ? test.operands[0] : test;
      if (flag.is_variable()) return flag.variable() == atom.arguments[c];
      const std::optional<Listing> listing = find_listing(test);
      return listing && listing->variable == atom.arguments[c] && listing->values.size() == 1 &&
             failure_of(test) == Failure::never;
    });
    if (condition != reader.conditions.end()) {
      fixed.push_back(*condition);
    } else if (const ColumnNeed need = need_of(rewriting, read, c);
               (need.decides || need.ordering) &&
               !(preserved[c] && starts_alike(rewriting, step, c))) {
      return {};
    }
  }
  return fixed;
}

bool stop_at_destination(Rewriting& rewriting, const Read& step) {
  const RelationId id = step.reader;
  const Best best = rewriting.program[id].as<Derived>()->best;
  const std::vector<Read> reads = rewriting.outside_reads(id);
  if (!best.only_best_is_read || best.nulls_apart || reads.size() != 1 ||
      reads[0].by != Read::By::atom || !rewriting.atom(reads[0]).is_positive()) {
    return false;
  }
  const std::vector<Expr> conditions = find_destination(rewriting, step, reads[0]);
  const Rule& rule = rewriting.rule(step);
  const auto added = lengths_added(rewriting.atom(step).arguments[best.column],
                                   rule.head[best.column], best.greatest);
  LengthSources lengths(rewriting, id);
  const auto is_checked = [&](const Expr* length) {
    return lengths.add(rule, *length, {.negative = true});
  };
  if (conditions.empty() || !added || !std::ranges::all_of(*added, is_checked)) return false;

  const std::string name = rewriting.program[id].name;
  DataCheck check(rewriting, name + "_negative");
  lengths.add_to(check);
  const Atom read = rewriting.atom(reads[0]);
  add_column(rewriting, id, {"is_goal", TypeId::boolean}, [&](Rule& derivation) {
    std::vector<Expr> tests = conditions;
    for (Expr& test : tests) {
      for_each_variable(test, [&](Expr& key) {
        key = relabel(derivation.head[*column_holding(read, key.variable())], key.type);
      });
    }
    if (check.can_fail()) tests.push_back(unary_expr(ExprKind::is_null, check.failed(derivation)));
    return tests.size() == 1 ? tests[0]
                             : lazy_expr(ExprKind::and_, std::move(tests), TypeId::boolean);
  });
  Best& changed = rewriting.program[id].as<Derived>()->best;
  changed.goal = static_cast<ColumnId>(read.arguments.size());
  changed.payload.push_back(*changed.goal);
  rewriting.note(fmt::format("destination: {} stops once the row that is read is settled", name));
  return true;
}

}  // namespace

bool stop_at_destinations(Rewriting& rewriting) {
  bool changed = false;
  for (RelationId id = 0; id < rewriting.program.relations.size(); ++id) {
    const std::optional<Read> step = rewriting.only_step(id);
    if (!step || rewriting.program[id].as<Derived>()->keeps != Keeps::best) continue;
    if (!stop_at_destination(rewriting, *step)) continue;
    rewriting.refresh();
    changed = true;
  }
  return changed;
}

}  // namespace kleene::engine::inline datalog
