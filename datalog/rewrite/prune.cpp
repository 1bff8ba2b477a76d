// Drops the columns, aggregates and window functions that nothing reads.
//
//   q(a, b / c) :- t(a, b, c).   ==>   q(a) :- t(a, _, _).
//   out(a) :- q(a, _).                 out(a) :- q(a).
//
// Unsound for a set, whose rows would merge, and for a volatile column. A CTE that is recursive or
// shared keeps the columns that can fail, since PostgreSQL computes those.
#include <algorithm>

#include "datalog/ir/variables.h"
#include "datalog/rewrite/passes.h"
#include "datalog/rewrite/simplify.h"

namespace kleene::engine::inline datalog {
namespace {

using ColumnMask = std::vector<bool>;

// `mask[first + i]` says whether item `i` stays.
template <typename T>
void keep_marked(std::vector<T>& items, const ColumnMask& mask, std::size_t first = 0) {
  std::erase_if(items, [&](const T& item) { return !mask[first + (&item - items.data())]; });
}

// Finds the columns that something reads, starting from the outputs.
class Liveness {
 public:
  Liveness(Rewriting& rewriting, const std::vector<bool>& merges)
      : rewriting_(rewriting), program_(rewriting.program), queued_(merges.size(), true) {
    for (RelationId id = 0; id < merges.size(); ++id) live_.push_back(pinned(id, merges[id]));
    for (const Output& output : program_.outputs) {
      live_[output.relation].assign(live_[output.relation].size(), true);
    }
    for (const Stratum& stratum : rewriting.strata().strata) {
      pending_.insert(pending_.end(), stratum.relations.begin(), stratum.relations.end());
    }
  }

  std::vector<ColumnMask> solve() && {
    while (!pending_.empty()) {
      const RelationId id = pending_.back();
      pending_.pop_back();
      queued_[id] = false;
      std::visit([&](auto& definition) { spread(id, definition); }, program_[id].definition);
    }
    return std::move(live_);
  }

 private:
  // The columns that stay whoever reads them.
  ColumnMask pinned(RelationId id, bool merges) const {
    const Relation& relation = program_[id];
    const auto* derived = relation.as<Derived>();
    const bool has_fixed_rows = relation.as<Stored>() != nullptr || relation.as<Facts>() != nullptr;
    ColumnMask mask(relation.columns.size(), has_fixed_rows);
    if (const auto* aggregate = relation.as<Aggregate>()) {
      std::fill_n(mask.begin(), aggregate->keys.size(), true);
    }
    if (derived == nullptr) return mask;
    if (rewriting_.strata().reads_last_round[id] || (derived->keeps != Keeps::bag && !merges)) {
      mask.flip();
      return mask;
    }
    const bool runs_whole = !merges && relation.is_cte && relation.folding != Folding::always &&
                            (relation.folding == Folding::never || rewriting_.reads(id).size() > 1);
    const auto must_run = [&](const Expr& expr) {
      return volatility_of(expr) == Volatility::volatile_ ||
             (runs_whole && failure_of(expr) != Failure::never);
    };
    for (const Rule& rule : derived->rules) {
      std::vector<bool> binding_runs(rule.variables.size());
      const auto runs = [&](const Expr& expr) {
        return must_run(expr) ||
               !all_variables(expr, [&](VariableId v) { return !binding_runs[v]; });
      };
      for (const Binding& binding : find_bindings(rule)) {
        binding_runs[binding.variable] = runs(rule.conditions[binding.condition]);
      }
      for (ColumnId c = 0; c < mask.size(); ++c) mask[c] = mask[c] || runs(rule.head[c]);
    }
    return mask;
  }

  void mark(RelationId id, ColumnId column) {
    if (live_[id][column]) return;
    live_[id][column] = true;
    if (!queued_[id]) pending_.push_back(id);
    queued_[id] = true;
  }

  void pass_through(RelationId id, RelationId input) {
    for (ColumnId c = 0; c < live_[input].size(); ++c) {
      if (live_[id][c]) mark(input, c);
    }
  }

  void spread(RelationId id, Derived& derived) {
    for (Rule& rule : derived.rules) {
      std::vector<std::size_t> occurrences = count_occurrences(rule);
      for (ColumnId c = 0; c < rule.head.size(); ++c) {
        if (live_[id][c]) continue;
        for_each_variable(rule.head[c], [&](Expr& read) { --occurrences[read.variable()]; });
      }
      for (const Atom& atom : rule.atoms) {
        for (ColumnId c = 0; c < atom.arguments.size(); ++c) {
          const VariableId variable = atom.arguments[c];
          if (variable != wildcard && occurrences[variable] > 1) mark(atom.relation, c);
        }
      }
    }
  }

  template <typename Operator>
  void spread_calls(RelationId id, Operator defined) {
    keep_marked(defined.calls, live_[id], live_[id].size() - defined.calls.size());
    for_each_column(defined, [&](ColumnId& column) { mark(defined.input, column); });
  }

  void spread(RelationId id, Aggregate& aggregate) { spread_calls(id, aggregate); }
  void spread(RelationId id, Window& window) {
    pass_through(id, window.input);
    spread_calls(id, window);
  }
  void spread(RelationId id, Sort& sort) {
    pass_through(id, sort.input);
    for_each_column(sort, [&](ColumnId& column) { mark(sort.input, column); });
  }
  void spread(RelationId id, LastRound& last_round) { pass_through(id, last_round.of); }
  void spread(RelationId /*id*/, Stored& /*stored*/) {}
  void spread(RelationId /*id*/, Facts& /*facts*/) {}
  void spread(RelationId /*id*/, BatchedApply& /*apply*/) {}

  Rewriting& rewriting_;
  Program& program_;
  std::vector<ColumnMask> live_;
  std::vector<RelationId> pending_;
  std::vector<bool> queued_;
};

// A last round, a Window and a Sort have whichever columns their source keeps.
void inherit_columns(const Rewriting& rewriting, std::vector<ColumnMask>& kept) {
  for (const Stratum& stratum : rewriting.strata().strata) {
    const RelationId id = stratum.relations.front();
    const Relation& relation = rewriting.program[id];
    const auto* last_round = relation.as<LastRound>();
    const auto source = last_round != nullptr ? last_round->of : operator_input(relation);
    if (source && relation.as<Aggregate>() == nullptr) {
      std::copy(kept[*source].begin(), kept[*source].end(), kept[id].begin());
    }
  }
}

bool drops_any(const ColumnMask& mask) { return std::ranges::find(mask, false) != mask.end(); }

void narrow_operator(Relation& relation, const ColumnMask& own, const ColumnMask& input) {
  std::vector<ColumnId> places;
  ColumnId place = 0;
  for (const bool stays : input) places.push_back(stays ? place++ : place);
  visit_operator(relation, [&](auto& defined) {
    if constexpr (requires { defined.calls; }) {
      keep_marked(defined.calls, own, own.size() - defined.calls.size());
    }
    for_each_column(defined, [&](ColumnId& column) { column = places[column]; });
  });
}

}  // namespace

bool prune_columns(Rewriting& rewriting, const std::vector<bool>& merges) {
  std::vector<ColumnMask> kept = Liveness(rewriting, merges).solve();
  inherit_columns(rewriting, kept);
  if (std::ranges::none_of(kept, drops_any)) return false;
  for (RelationId id = 0; id < kept.size(); ++id) {
    Relation& relation = rewriting.program[id];
    keep_marked(relation.columns, kept[id]);
    if (const auto input = operator_input(relation)) {
      narrow_operator(relation, kept[id], kept[*input]);
    } else if (auto* derived = relation.as<Derived>()) {
      for (Rule& rule : derived->rules) {
        keep_marked(rule.head, kept[id]);
        for (Atom& atom : rule.atoms) keep_marked(atom.arguments, kept[atom.relation]);
      }
      if (drops_any(kept[id])) simplify(rewriting, id);
    }
  }
  return true;
}

bool prune_columns(Rewriting& rewriting) {
  return prune_columns(rewriting, std::vector<bool>(rewriting.program.relations.size()));
}

}  // namespace kleene::engine::inline datalog
