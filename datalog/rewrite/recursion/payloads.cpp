// Keeps only the best row per key, with what it carries, when the readers take one best row.
//
//   bag r(1, 0, array(1)).
//   bag r(b, d + w, append(p, b)) :- r(a, d, p), e(a, b, w), not any_equal(b, p).
//   out(n, d, p) :- r(n, d, p) order by d limit 1 per n.
//
// becomes a relation that keeps the least d, carrying p:
//
//   r(1, 0, array(1), null).
//   r(b, d + w, append(p, b), if i then append(p, b)) :-
//       r(a, d, p, _), e(a, b, w), optional negative(i), not (if i then any_equal(b, p)).
//   negative(true) :- e(_, _, w), w < 0.
//
// Unsound if a worse value can lead to a better result (see dominance.h), or if a carried column
// decides anything. A guard against cycles does decide, but need not where going round a cycle
// never pays. That is checked on the data. If the check fails, the path joins the key and the guard
// applies, so that the query runs as written.
#include <fmt/core.h>

#include <algorithm>

#include "datalog/ir/expr_text.h"
#include "datalog/ir/variables.h"
#include "datalog/rewrite/passes.h"
#include "datalog/rewrite/recursion/column_needs.h"
#include "datalog/rewrite/recursion/cycle_guard.h"
#include "datalog/rewrite/recursion/dominance.h"
#include "datalog/rewrite/recursion/duplicates.h"
#include "datalog/rewrite/recursion/lengths.h"
#include "datalog/rewrite/spellings.h"
#include "values/arithmetic/integer.h"

namespace kleene::engine::inline datalog {
namespace {

// For one column as the cost. Each step of `find_obstacle` returns why it cannot go on, or nothing.
class PayloadRewriter {
 public:
  PayloadRewriter(Rewriting& rewriting, const Read& step, ColumnId cost, bool greatest,
                  const Verdict& verdict)
      : rewriting_(rewriting),
        id_(step.reader),
        read_(step),
        step_(rewriting.rule(step)),
        carried_(rewriting.atom(step).arguments),
        cost_(cost),
        greatest_(greatest),
        verdict_(verdict),
        preserved_(preserved_columns(rewriting.program, id_)),
        lengths_(rewriting, id_) {}

  // Whether there is anything to carry, or was until an obstacle arose.
  bool applies() {
    for (ColumnId c = 0; c < carried_.size() && !guard_; ++c)
      guard_ = find_cycle_guard(rewriting_, read_, c);
    find_needs();
    settle_payload();
    return std::ranges::count(rides_, true) > 0 || !growing_paths(rewriting_.program, id_).empty();
  }

  std::string find_obstacle() {
    for (ColumnId c = 0; c < rides_.size(); ++c) {
      if (rides_[c] || c == cost_) continue;
      if (std::ranges::count(growing_paths(rewriting_.program, id_), c) > 0 ||
          (step_.head[c].type.id == TypeId::array && !preserved_[c])) {
        return fmt::format(
            "{} is tested, joined or sorted by; only carry it to the result, or make it an array "
            "of the nodes reached and test it as next <> ALL ({})",
            name_of(c), name_of(c));
      }
      if (!is_comparable(columns()[c].type)) return fmt::format("{} has no equality", name_of(c));
    }
    std::string obstacle = guard_ ? check_guard() : "";
    return obstacle.empty() ? check_lengths() : obstacle;
  }

  void rewrite() {
    std::vector<ColumnId> payload = all_columns(rides_.size());
    std::erase_if(payload, [&](ColumnId c) { return !rides_[c]; });
    std::vector<std::string> names;
    names.reserve(payload.size());
    for (const ColumnId column : payload) names.push_back(name_of(column));
    const std::string name = rewriting_.program[id_].name;
    DataCheck check(rewriting_, name + "_irregular");
    lengths_.add_to(check);
    rewriting_.note(
        fmt::format("payloads: {} keeps the {} {}, carrying {}{}", name,
                    greatest_ ? "greatest" : "least", name_of(cost_), comma_separated(names),
                    check.can_fail() ? ", unless " + name + "_irregular finds a row" : ""));
    if (guard_) relax_guard(check);
    if (check.can_fail()) keep_apart_if(check);
    for (Rule& rule : rewriting_.rules(id_)) compact_variables(rule);
    rewriting_.refresh();
    keep_best(rewriting_, id_, cost_, greatest_, verdict_.exceptions);
    Best& best = rewriting_.program[id_].as<Derived>()->best;
    best.payload = std::move(payload);
    best.ties = ties_;
    best.only_best_is_read &= verdict_.factors.empty();
    Spellings(rewriting_).keep_apart(id_);
  }

 private:
  const std::vector<Field>& columns() const { return rewriting_.program[id_].columns; }
  const std::string& name_of(ColumnId column) const { return columns()[column].name; }

  // A sort key after the cost only breaks ties. Any other decides.
  void find_needs() {
    const std::optional<ColumnNeed::Ordering> by_cost = need_of(rewriting_, id_, cost_).ordering;
    for (ColumnId c = 0; c < carried_.size(); ++c) {
      ColumnNeed& need = needs_.emplace_back(need_of(rewriting_, id_, c));
      const bool breaks_ties = need.ordering && by_cost &&
                               need.ordering->sorter == by_cost->sorter &&
                               need.ordering->position > by_cost->position;
      need.decides = need.decides || (need.ordering && !breaks_ties);
      rides_.push_back(c != cost_ && !need.decides);
    }
    if (!guard_) return;
    if (guard_->mark) rides_[*guard_->mark] = false;
    for (const ColumnId column : guard_->node_columns) rides_[column] = false;
  }

  void settle_payload() {
    const auto guard_uses = [&](ColumnId c) -> std::size_t {
      return guard_ && guard_->path == c ? 1 : 0;
    };
    do {
      keep_riding_columns(rewriting_, id_, rides_, guard_uses);
      ties_.clear();
      for (ColumnId c = 0; c < rides_.size(); ++c) {
        if (!rides_[c] || !needs_[c].ordering) continue;
        ties_.push_back(needs_[c].ordering->key);
        ties_.back().column = c;
      }
      std::ranges::sort(ties_, {},
                        [&](const SortKey& key) { return needs_[key.column].ordering->position; });
    } while (make_a_tie_part_of_the_key());
  }

  bool make_a_tie_part_of_the_key() {
    const auto unproved = std::ranges::find_if_not(ties_, [&](const SortKey& key) {
      return keeps_order_of_ties(key.column, &key == &ties_.back());
    });
    if (unproved != ties_.end()) rides_[unproved->column] = false;
    return unproved != ties_.end();
  }

  bool keeps_costs_apart() const {
    const Heap& heap = rewriting_.context.heap;
    const Monotonicity proof = monotonicity_of(step_.head[cost_], carried_[cost_], step_, heap);
    return proof.slope == Slope::rising && proof.strict;
  }

  // Whether a step keeps the order of rows that tie on the cost, and makes no new ties on the cost.
  bool keeps_order_of_ties(ColumnId column, bool is_last) const {
    if (!keeps_costs_apart()) return false;
    const Expr& next = step_.head[column];
    if (preserved_[column]) return true;
    // Of two simple paths to one node, neither is the beginning of the other.
    if (guard_ && column == guard_->path) {
      return !guard_->lags && !guard_->starts_with_repeat &&
             mentions(next.operands[0], carried_[column]);
    }
    for (ColumnId c = 0; c < rides_.size(); ++c) {
      if (rides_[c] && c != column && mentions(next, carried_[c])) return false;
    }
    if (!mentions(next, carried_[column])) return is_last;
    return orders_as_integer(next.type.id) && next.role() == Role::add &&
           count_mentions(next, carried_[column]) == 1 &&
           std::ranges::any_of(next.operands,
                               [&](const Expr& side) {
                                 return side.is_variable() && side.variable() == carried_[column];
                               }) &&
           (is_last || std::ranges::any_of(next.operands, &Expr::is_constant));
  }

  // The guard bars a node that the path has already reached, at no more cost. That must be as good
  // as reaching it again, whatever else the key holds.
  std::string check_guard() {
    if (verdict_.exceptions.null && can_hold_null(*rewriting_.program[id_].as<Derived>(), cost_)) {
      return fmt::format("{} may be NULL, which a reader or the step does not take for the worst",
                         name_of(cost_));
    }
    for (ColumnId c = 0; c < rides_.size(); ++c) {
      if (rides_[c] || c == cost_ || preserved_[c] ||
          std::ranges::count(guard_->node_columns, c) > 0)
        continue;
      if (c == guard_->mark) {
        if (!ignores_cycles())
          return fmt::format("a reader wants the rows that {} marks", name_of(c));
      } else if (!counts_legs(c)) {
        return fmt::format(
            "under a guard against cycles, {} must be copied, carried, or a count with just an "
            "upper bound, which the step tests",
            name_of(c));
      } else {
        has_legs_ = true;
        has_ties_on_legs_ = has_ties_on_legs_ || needs_[c].ordering;
      }
    }
    return "";
  }

  bool ignores_cycles() const {
    const ColumnId mark = *guard_->mark;
    return std::ranges::all_of(rewriting_.outside_reads(id_), [&](const Read& read) {
      const ColumnNeed need = need_of(rewriting_, read, mark);
      return (!need.decides && !need.ordering) ||
             (read.by == Read::By::atom &&
              guard_->keeps_only_unmarked(rewriting_.rule(read),
                                          rewriting_.atom(read).arguments[mark],
                                          rewriting_.context));
    });
  }

  bool counts_legs(ColumnId column) const {
    const Heap& heap = rewriting_.context.heap;
    const VariableId legs = carried_[column];
    const auto added = lengths_added(legs, step_.head[column], false);
    if (needs_[column].decides || !orders_as_integer(columns()[column].type.id) || !added ||
        !std::ranges::all_of(*added,
                             [&](const Expr* count) { return constant_sign(*count, heap) >= 0; })) {
      return false;
    }
    // Leaving a cycle out may then leave the cost as it is, with fewer legs.
    const std::optional<ColumnNeed::Ordering>& ordering = needs_[column].ordering;
    if (ordering && ordering->key.descending && !keeps_costs_apart()) return false;
    std::size_t uses = 1;
    for (ColumnId c = 0; c < rides_.size(); ++c) {
      if (c == column || (rides_[c] && !needs_[c].ordering))
        uses += count_mentions(step_.head[c], legs);
    }
    for (const Expr& condition : step_.conditions) {
      const Monotonicity proof = monotonicity_of(condition, legs, step_, heap);
      if (proof.slope == Slope::falling && !proof.exceptions.null)
        uses += count_mentions(condition, legs);
    }
    return uses == count_occurrences(step_)[legs];
  }

  std::string check_lengths() {
    const bool has_ties = !ties_.empty() || has_ties_on_legs_;
    if (!guard_ && !has_ties)
      return verdict_.factors.empty() ? "" : "a factor of the cost may be infinite";
    const auto added = lengths_added(carried_[cost_], step_.head[cost_], greatest_);
    // Under ties, a cycle must make the cost worse, and no length may make unequal costs equal.
    const Irregular values{.negative = true, .zero = has_ties, .null = has_ties};
    const auto is_checked = [&](const Expr* length) {
      return lengths_.add(step_, *length, values);
    };
    if (!added || !std::ranges::all_of(*added, is_checked) || (values.zero && added->empty())) {
      return fmt::format(
          "going round a cycle might improve {}; add only columns or constants to it",
          name_of(cost_));
    }
    for (const Rule& rule : rewriting_.rules(id_)) {
      if (has_ties && &rule != &step_ && !lengths_.add(rule, rule.head[cost_], {.null = true})) {
        return fmt::format("{} may start as NULL", name_of(cost_));
      }
    }
    for (const Operand factor : verdict_.factors) {
      if (!lengths_.add(*factor.rule, *factor.value, {}))
        return "a factor of the cost may be infinite";
    }
    return "";
  }

  // A path that starts with a second value bars that for good, so it belongs in the key.
  std::optional<Expr> carry_origin() {
    const std::vector<Expr>& origins = guard_->origins;
    if (origins.empty()) return std::nullopt;
    if (origins.size() == 1 && !has_variables(origins[0])) return origins[0];
    Expr carried = step_.add_variable("origin", guard_->node.type);
    auto next = origins.begin();
    add_column(rewriting_, id_, {"origin", carried.type}, [&](Rule& rule) {
      return &rule == &step_ ? carried : relabel(*next++, carried.type);
    });
    step_.atoms[read_.atom].arguments.back() = carried.variable();
    return carried;
  }

  // A walk round a cycle loses to the row that it has already passed, so the guard need not run.
  // It still must where legs in the key keep the two apart, or where the step could fail.
  void relax_guard(const DataCheck& check) {
    std::optional<std::vector<Expr>> reasons;
    if (!has_legs_ && !guard_->lags) reasons = risks_of_failing();
    if (reasons && check.can_fail()) reasons->push_back(check.failed(step_));
    // Adding a column moves the head's expressions, and the test may be one of them.
    const std::optional<Expr> origin = carry_origin();
    if (!reasons) return;
    Expr* test = guard_->mark
                     ? find_path_test(step_.head[*guard_->mark], carried_[guard_->path])->place
                     : guard_->test.place;
    std::vector<Expr> branches;
    for (Expr& reason : *reasons) branches.insert(branches.end(), {std::move(reason), *test});
    branches.push_back(guard_->test.on_fresh_path(origin));
    *test = branches.size() == 1 ? branches[0]
                                 : lazy_expr(ExprKind::case_, std::move(branches), TypeId::boolean);
  }

  // Conditions of which one holds wherever the step may fail for a row that is not kept. Nothing if
  // it can fail other than by a sum that overflows.
  std::optional<std::vector<Expr>> risks_of_failing() const {
    const auto can_fail = [](const Expr& expr) { return failure_of(expr) != Failure::never; };
    const Expr& cost = step_.head[cost_];
    for (ColumnId c = 0; c < rides_.size(); ++c) {
      if (c != cost_ && c != guard_->mark && !rides_[c] && can_fail(step_.head[c])) {
        return std::nullopt;
      }
    }
    for (const Expr& condition : step_.conditions) {
      if (!mentions(condition, carried_[guard_->path]) && can_fail(condition)) return std::nullopt;
    }
    if (!can_fail(cost)) return std::vector<Expr>();
    if (cost.role() != Role::add || std::ranges::any_of(cost.operands, can_fail))
      return std::nullopt;
    std::vector<Expr> risks;
    for (const Expr& term : cost.operands) {
      if (cost.type.id == TypeId::numeric) break;
      const bool is_float = has_non_finite_numbers(cost.type.id);
      if (!is_signed_number(term.type.id) || !is_signed_number(cost.type.id)) return std::nullopt;
      const Word half = is_float ? from_double(1e38) : integer_max(cost.type.id) / 2;
      risks.push_back(binary_expr(ExprKind::greater, relabel(term, cost.type.id),
                                  constant_expr(half, cost.type.id)));
    }
    return risks;
  }

  void keep_apart_if(const DataCheck& check) {
    std::vector<ColumnId> kept(ties_.size());
    std::ranges::transform(ties_, kept.begin(), &SortKey::column);
    if (guard_ && std::ranges::count(kept, guard_->path) == 0) kept.push_back(guard_->path);
    if (!verdict_.factors.empty()) kept.push_back(cost_);
    for (const ColumnId column : kept) {
      const Field field{"kept", columns()[column].type};
      add_column(rewriting_, id_, field, [&](Rule& rule) {
        return lazy_expr(
            ExprKind::case_,
            {check.failed(rule), rule.head[column], constant_expr(null_word, field.type)},
            field.type);
      });
    }
  }

  Rewriting& rewriting_;
  RelationId id_;
  Read read_;
  Rule& step_;
  std::vector<VariableId> carried_;  // The step's recursive atom, as written.
  ColumnId cost_;
  bool greatest_;
  const Verdict& verdict_;
  std::vector<bool> preserved_;

  std::optional<CycleGuard> guard_;
  std::vector<ColumnNeed> needs_;
  std::vector<bool> rides_;
  std::vector<SortKey> ties_;
  bool has_legs_ = false;
  bool has_ties_on_legs_ = false;
  LengthSources lengths_;
};

// The column that the readers sort by first, or else one that they take the best of.
std::optional<std::pair<ColumnId, bool>> find_cost(Rewriting& rewriting, const Dominance& dominance,
                                                   RelationId id) {
  const std::vector<bool> preserved = preserved_columns(rewriting.program, id);
  std::optional<std::pair<ColumnId, bool>> cost;
  std::size_t least_position = 0;
  for (ColumnId c = 0; c < preserved.size(); ++c) {
    for (const bool greatest : {false, true}) {
      const Verdict& verdict = dominance.verdict(id, c, greatest);
      if (preserved[c] || !verdict.asked || !verdict.obstacle.empty()) continue;
      const auto ordering = need_of(rewriting, id, c).ordering;
      const std::size_t position = ordering ? ordering->position : 0;
      if (cost && position >= least_position) continue;
      cost = {c, greatest};
      least_position = position;
    }
  }
  return cost;
}

// Whether an operator takes some first rows of the relation, directly or through one rule.
bool is_ranked(Rewriting& rewriting, RelationId id, bool through_rule = true) {
  return std::ranges::any_of(rewriting.outside_reads(id), [&](const Read& read) {
    if (read.by == Read::By::atom) return through_rule && is_ranked(rewriting, read.reader, false);
    const Relation& reader = rewriting.program[read.reader];
    const auto* sort = reader.as<Sort>();
    return read.by == Read::By::operator_ &&
           (sort != nullptr ? sort->limit && !sort->order.empty() : reader.as<Window>() != nullptr);
  });
}

void note_other_orderings(Rewriting& rewriting, RelationId id) {
  if (growing_paths(rewriting.program, id).empty() || !is_ranked(rewriting, id)) return;
  rewriting.note(fmt::format(
      "payloads: {} lists every path: its readers must each take one row by a cost that the step "
      "only adds to, with DISTINCT ON, LIMIT 1 or row_number() = 1",
      rewriting.program[id].name));
}

}  // namespace

bool carry_payloads(Rewriting& rewriting) {
  Program& program = rewriting.program;
  if (std::ranges::none_of(program.relations, may_take_extremes)) return false;
  bool changed = false;
  std::optional<Dominance> dominance;
  for (RelationId id = 0; id < program.relations.size(); ++id) {
    const std::optional<Read> step = rewriting.only_step(id);
    if (!step || program[id].as<Derived>()->keeps > Keeps::set) continue;
    if (!dominance) dominance.emplace(rewriting);
    const auto cost = find_cost(rewriting, *dominance, id);
    if (!cost) {
      note_other_orderings(rewriting, id);
      continue;
    }
    const auto [column, greatest] = *cost;
    const Verdict verdict = dominance->verdict(id, column, greatest);
    PayloadRewriter rewriter(rewriting, *step, column, greatest, verdict);
    if (!rewriter.applies()) continue;
    if (const std::string obstacle = rewriter.find_obstacle(); !obstacle.empty()) {
      rewriting.note(fmt::format("payloads: {} lists every path: {}", program[id].name, obstacle));
      continue;
    }
    read_through_copies(rewriting, id);
    rewriter.rewrite();
    dominance.reset();
    changed = true;
  }
  return changed;
}

}  // namespace kleene::engine::inline datalog
