// Lets a recursion merge the rows of a round that differ only in what its readers sum. A merged row
// holds the sums, and its multiplicity: how many rows it stands for.
//
//   bag x(0, 1).                                     summing q and m:
//   bag x(b, q * k) :- x(a, q), e(a, b, k).   ==>    x(0, 1, 1).
//   out(p, sum(q), count()) :- x(p, q).              x(b, q * k, m) :- x(a, q, m), e(a, b, k).
//                                                    out(p, sum(q), sum(m)) :- x(p, q, m).
//
// Unsound if anything but a sum reads a summed column, if the step is not linear in it (see
// merged_values.h), or if a reader counts rows other than by an aggregate. Floats are left alone.
#include <fmt/core.h>

#include <algorithm>

#include "datalog/ir/expr_text.h"
#include "datalog/ir/variables.h"
#include "datalog/rewrite/passes.h"
#include "datalog/rewrite/recursion/column_needs.h"
#include "datalog/rewrite/recursion/duplicates.h"
#include "datalog/rewrite/recursion/merged_values.h"
#include "datalog/rewrite/simplify.h"

namespace kleene::engine::inline datalog {
namespace {

constexpr ColumnId most_summed = 19;  // And the multiplicity.

using Summed = MergedValues::Summed;

bool ignores_duplicates(const AggregateCall& call) {
  return call.distinct || call.function->properties.ignores_duplicates;
}

bool adds_up(const AggregateCall& call) {
  return !ignores_duplicates(call) && call.arguments.size() < 2 &&
         (call.role() == Role::count || call.role() == Role::sum);
}

class RowMerger {
 public:
  RowMerger(Rewriting& rewriting, const Read& step)
      : rewriting_(rewriting), program_(rewriting.program), id_(step.reader), step_(step) {}

  // Whether every reader is an aggregate, directly or through a rule of its own, and one adds rows
  // up.
  bool applies() const {
    bool any_adds_up = false;
    for (const Read& read : rewriting_.outside_reads(id_)) {
      const std::optional<RelationId> reader = aggregate_above(read);
      if (!reader) return false;
      any_adds_up |= std::ranges::any_of(program_[*reader].as<Aggregate>()->calls,
                                         std::not_fn(ignores_duplicates));
    }
    return any_adds_up;
  }

  // These need each aggregate to read through a rule.
  std::string find_obstacle() {
    for (const Read& read : rewriting_.outside_reads(id_)) {
      for (const AggregateCall& call : program_[*aggregate_above(read)].as<Aggregate>()->calls) {
        if (ignores_duplicates(call) || adds_up(call)) continue;
        return fmt::format(
            "{} is not a count, or a sum of integers or numerics; rewrite or cast it",
            call.function->name);
      }
    }
    const Rule& step = rewriting_.rule(step_);
    for (ColumnId c = 0; c < step.head.size(); ++c) {
      const bool may_sum =
          c < most_summed && accumulates(c) && is_exact_number(program_[id_].columns[c].type);
      summed_.push_back(may_sum ? Summed::one_sign : Summed::no);
    }
    while (narrow()) {
    }
    for (ColumnId c = 0; c < step.head.size(); ++c) {
      if (summed_[c] != Summed::no || !accumulates(c) || !is_added_up(c)) continue;
      rewriting_.note(
          fmt::format("sums: rows of {} merge only where they agree on {}, since it is tested, "
                      "rounded, divided or not just summed",
                      program_[id_].name, program_[id_].columns[c].name));
    }
    return "";
  }

  void rewrite() {
    const ColumnId count = program_[id_].columns.size();
    add_column(rewriting_, id_, {"multiplicity", TypeId::int8},
               [](Rule&) { return constant_expr(1, TypeId::int8); });
    for (Rule& rule : rewriting_.rules(id_)) {
      const bool is_step = &rule == &rewriting_.rule(step_);
      if (is_step) rule.head[count] = read_count(step_);
      const MergedValues values =
          values_in(rule, is_step ? &rewriting_.atom(step_) : nullptr, rule.head[count]);
      for (ColumnId c = 0; c < count; ++c) {
        if (summed_[c] == Summed::no) continue;
        rule.head[c] =
            widened(*values.sum_of(rule.head[c]), sum_type(program_[id_].columns[c].type));
      }
    }
    widen_variables(step_);
    for (const Read& read : rewriting_.outside_reads(id_)) rewrite_reader(read);
    finish(count);
  }

 private:
  std::optional<RelationId> aggregate_above(const Read& read) const {
    if (read.by == Read::By::output) return std::nullopt;
    RelationId reader = read.reader;
    if (read.by == Read::By::atom) {
      const Derived& derived = *program_[reader].as<Derived>();
      const std::span<const Read> reads = rewriting_.reads(reader);
      const auto is_own = [&](const Atom& atom) { return atom.relation == id_; };
      if (derived.keeps != Keeps::bag || derived.rules.size() != 1 || !is_plain(program_[reader]) ||
          !rewriting_.atom(read).is_positive() ||
          std::ranges::count_if(derived.rules[0].atoms, is_own) != 1 || reads.size() != 1 ||
          reads[0].by != Read::By::operator_) {
        return std::nullopt;
      }
      reader = reads[0].reader;
    }
    return program_[reader].as<Aggregate>() != nullptr ? std::optional(reader) : std::nullopt;
  }

  // Whether paths that meet may differ in it. One that is copied, or counts rounds, can be a key.
  bool accumulates(ColumnId column) const {
    const Expr& next = rewriting_.rule(step_).head[column];
    const VariableId own = rewriting_.atom(step_).arguments[column];
    return mentions(next, own) &&
           !all_variables(next, [&](VariableId variable) { return variable == own; });
  }

  bool is_added_up(ColumnId column) const {
    return std::ranges::any_of(rewriting_.outside_reads(id_), [&](const Read& read) {
      return std::ranges::any_of(program_[*aggregate_above(read)].as<Aggregate>()->calls,
                                 [&](const AggregateCall& call) {
                                   return call.role() == Role::sum &&
                                          mentions(rewriting_.rule(read).head[call.arguments[0]],
                                                   rewriting_.atom(read).arguments[column]);
                                 });
    });
  }

  MergedValues values_in(const Rule& rule, const Atom* atom, Expr count) const {
    std::vector<Summed> summed(rule.variables.size());
    for (ColumnId c = 0; atom != nullptr && c < summed_.size(); ++c) {
      if (atom->arguments[c] != wildcard) summed[atom->arguments[c]] = summed_[c];
    }
    return {rule.variables, std::move(summed), std::move(count), rewriting_.context.heap};
  }

  // Makes keys of the columns that cannot be summed after all. Returns whether anything changed.
  bool narrow() {
    const std::vector<Summed> before = summed_;
    const Rule& step = rewriting_.rule(step_);
    const MergedValues values =
        values_in(step, &rewriting_.atom(step_), constant_expr(0, TypeId::int8));
    std::vector<bool> is_sum(summed_.size());
    for (ColumnId c = 0; c < summed_.size(); ++c) {
      const auto starts_exact = [&](const Rule& rule) {
        return is_exact_number(rule.head[c].type);
      };
      if (!values.sum_of(step.head[c]) || !std::ranges::all_of(rewriting_.rules(id_), starts_exact))
        summed_[c] = Summed::no;
      if (!values.has_one_sign(step.head[c]))
        summed_[c] = std::min(summed_[c], Summed::mixed_signs);
      is_sum[c] = summed_[c] != Summed::no;
    }
    keep_only_sums(step_, is_sum);
    for (const Read& read : rewriting_.outside_reads(id_))
      keep_only_sums(read, summed_outputs(read));
    return summed_ != before;
  }

  // By column of the reader's head: whether its aggregate only adds it up, and it is linear.
  std::vector<bool> summed_outputs(const Read& read) const {
    const Rule& rule = rewriting_.rule(read);
    const MergedValues values =
        values_in(rule, &rewriting_.atom(read), constant_expr(0, TypeId::int8));
    std::vector<bool> is_sum;
    is_sum.reserve(rule.head.size());
    for (const Expr& value : rule.head) is_sum.push_back(values.sum_of(value).has_value());
    Aggregate others = *program_[*aggregate_above(read)].as<Aggregate>();
    for (AggregateCall& call : others.calls) {
      if (adds_up(call)) call.arguments.clear();
    }
    for_each_column(others, [&](ColumnId& column) { is_sum[column] = false; });
    return is_sum;
  }

  void keep_only_sums(const Read& read, const std::vector<bool>& is_sum) {
    const Rule& rule = rewriting_.rule(read);
    const std::vector<std::size_t> occurrences = count_occurrences(rule);
    for (ColumnId c = 0; c < summed_.size(); ++c) {
      const VariableId variable = rewriting_.atom(read).arguments[c];
      if (variable == wildcard) continue;
      std::size_t uses = 1;
      for (ColumnId h = 0; h < rule.head.size(); ++h)
        uses += is_sum[h] ? count_mentions(rule.head[h], variable) : 0;
      if (occurrences[variable] > uses) summed_[c] = Summed::no;
    }
  }

  Expr read_count(const Read& read) {
    Expr count = rewriting_.rule(read).add_variable("multiplicity", TypeId::int8);
    rewriting_.atom(read).arguments.back() = count.variable();
    return count;
  }

  void widen_variables(const Read& read) {
    for (ColumnId c = 0; c < summed_.size(); ++c) {
      const VariableId variable = rewriting_.atom(read).arguments[c];
      if (summed_[c] == Summed::no || variable == wildcard) continue;
      Type& type = rewriting_.rule(read).variables[variable].type;
      type = sum_type(type);
    }
  }

  // The aggregate sums the merged values, and a rule in its place gives them their old types.
  void rewrite_reader(const Read& read) {
    const RelationId place = *aggregate_above(read);
    Relation sums = program_[place];
    Aggregate& aggregate = *sums.as<Aggregate>();
    Rule& rule = rewriting_.rule(read);
    const Expr count = read_count(read);
    const MergedValues values = values_in(rule, &rewriting_.atom(read), count);
    const std::vector<Expr> head = std::exchange(rule.head, {});
    std::vector<Field> columns;
    const auto add_input = [&](Expr value, std::string name) {
      columns.push_back({std::move(name), value.type});
      rule.head.push_back(std::move(value));
      return static_cast<ColumnId>(columns.size() - 1);
    };
    const Aggregate written = aggregate;
    for (AggregateCall& call : aggregate.calls) {
      if (adds_up(call)) call.arguments.clear();
    }
    for_each_column(aggregate, [&](ColumnId& c) {
      c = add_input(head[c], program_[read.reader].columns[c].name);
    });

    Rule restore{.relation = place, .atoms = {{}}};
    for (ColumnId c = 0; c < sums.columns.size(); ++c) {
      const Type wanted = sums.columns[c].type;
      const AggregateCall* call =
          c < written.keys.size() ? nullptr : &written.calls[c - written.keys.size()];
      if (call != nullptr && adds_up(*call)) {
        Expr value = merged_argument(*call, head, values, count);
        const Function& sum = builtin("sum", {value.type.id});
        aggregate.calls[c - written.keys.size()] = {
            &sum,
            {add_input(std::move(value), sums.columns[c].name)},
            TypeId::numeric,
            aggregate.calls[c - written.keys.size()].filter};
        sums.columns[c].type = TypeId::numeric;
      }
      Expr result = restore.add_variable(sums.columns[c].name, sums.columns[c].type);
      restore.atoms[0].arguments.push_back(result.variable());
      result = widened(std::move(result), wanted.id);
      if (call != nullptr && adds_up(*call) && call->role() == Role::count) {
        result =
            lazy_expr(ExprKind::coalesce, {std::move(result), constant_expr(0, wanted)}, wanted);
      }
      restore.head.push_back(std::move(result));
    }
    widen_variables(read);
    program_[read.reader].columns = std::move(columns);
    restore.atoms[0].relation = program_.add(std::move(sums));
    program_[place].definition = Derived{.rules = {std::move(restore)}};
  }

  static Expr merged_argument(const AggregateCall& call, std::span<const Expr> head,
                              const MergedValues& values, const Expr& count) {
    if (call.arguments.empty()) return count;
    const Expr& argument = head[call.arguments[0]];
    if (call.role() == Role::sum) return *values.sum_of(argument);
    Expr counted = values.mentions_sum(argument) ? *values.sum_of(argument) : argument;
    return lazy_expr(ExprKind::case_,
                     {not_null_expr(std::move(counted)), count, constant_expr(0, count.type)},
                     count.type);
  }

  // The multiplicity goes again if only the step's own copy of it is read.
  void finish(ColumnId count) {
    Relation& relation = program_[id_];
    std::vector<ColumnId>& summed = relation.as<Derived>()->summed;
    std::vector<std::string> names;
    for (ColumnId c = 0; c < count; ++c) {
      if (summed_[c] == Summed::no) continue;
      relation.columns[c].type = sum_type(relation.columns[c].type);
      summed.push_back(c);
      names.push_back(relation.columns[c].name);
    }
    const auto is_read = [&](const Read& read) {
      const std::size_t own_uses = read.reader == id_ ? 2 : 1;
      return count_occurrences(rewriting_.rule(read))[rewriting_.atom(read).arguments[count]] >
             own_uses;
    };
    if (summed.empty() || std::ranges::any_of(rewriting_.reads(id_), is_read)) {
      summed.push_back(count);
      names.emplace_back("their number");
    } else {
      relation.columns.pop_back();
      for (Rule& rule : rewriting_.rules(id_)) rule.head.pop_back();
      for (const Read& read : rewriting_.reads(id_)) rewriting_.atom(read).arguments.pop_back();
    }
    rewriting_.note(fmt::format("sums: {} merges rows in each round, summing {}", relation.name,
                                comma_separated(names)));
    for (const Read& read : rewriting_.reads(id_)) simplify(rewriting_, read.reader);
  }

  Rewriting& rewriting_;
  Program& program_;
  RelationId id_;
  Read step_;
  std::vector<Summed> summed_;  // By column.
};

// Makes NULL of each path that nothing reads. Returns another, if there is one.
std::optional<ColumnId> blank_unread_paths(Rewriting& rewriting, const Read& step) {
  const RelationId id = step.reader;
  const std::vector<ColumnId> paths = growing_paths(rewriting.program, id);
  for (const ColumnId column : paths) {
    const Rule& rule = rewriting.rule(step);
    const VariableId path = rewriting.atom(step).arguments[column];
    if (need_of(rewriting, id, column).decides ||
        count_occurrences(rule)[path] > 1 + count_mentions(rule.head[column], path)) {
      return column;
    }
  }
  for (const ColumnId column : paths) {
    for (Rule& rule : rewriting.rules(id)) {
      rule.head[column] = constant_expr(null_word, rule.head[column].type);
    }
  }
  return std::nullopt;
}

}  // namespace

bool merge_summed_rows(Rewriting& rewriting) {
  bool changed = false;
  for (RelationId id = 0; id < rewriting.program.relations.size(); ++id) {
    const std::optional<Read> step = rewriting.only_step(id);
    if (!step || rewriting.program[id].as<Derived>()->keeps != Keeps::bag) continue;
    // Rows can meet only if the step joins something.
    const Rule& rule = rewriting.rule(*step);
    RowMerger merger(rewriting, *step);
    if (rule.atoms.size() + rule.generators.size() < 2 || !merger.applies()) continue;
    if (const std::optional<ColumnId> path = blank_unread_paths(rewriting, *step)) {
      const Relation& relation = rewriting.program[id];
      rewriting.note(
          fmt::format("sums: {} lists every path: {} is read; if it only guards against cycles, "
                      "bound the depth "
                      "instead",
                      relation.name, relation.columns[*path].name));
      continue;
    }
    read_through_copies(rewriting, id);
    rewriting.refresh();
    changed = true;
    if (const std::string obstacle = merger.find_obstacle(); !obstacle.empty()) {
      rewriting.note(
          fmt::format("sums: {} lists every path: {}", rewriting.program[id].name, obstacle));
      continue;
    }
    merger.rewrite();
    rewriting.refresh();
  }
  return changed;
}

}  // namespace kleene::engine::inline datalog
