#include "eval/recursion/fixpoint.h"

#include <algorithm>

#include "eval/recursion/clustering.h"
#include "eval/recursion/round_limit.h"
#include "eval/recursion/side_by_side.h"

namespace kleene::engine::inline eval {

bool Fixpoint::step() {
  if (is_finished_) return false;
  derive_round();
  const bool found = advance();
  if (found) remove_subsumed_rows();
  record_round();
  // As in PostgreSQL, a recursive term runs once even if its anchor is empty.
  is_finished_ = is_finished_ || (!found && (round_ > 0 || each_round_.empty()));
  ++round_;
  return !is_finished_;
}

void Fixpoint::derive_round() {
  if (round_ == 0) {
    for (const Job& job : seeds_) {
      if (!sink_of(job).satisfied()) relations_.derive(*job.runner, sink_of(job));
    }
    return;
  }
  for (std::size_t m = 0; m < members_.size(); ++m) {
    const Table& table = *stores_[m]->table();
    deltas_[m] = delta_to_join(m);
    relations_.assume(members_[m], Rows(table, {0, stores_[m]->delta().end}));
    if (!each_round_.empty()) relations_.begin_round(members_[m], Rows(table, stores_[m]->delta()));
  }
  if (runs_rules_side_by_side()) {
    SideBySide rules(runtime_, shape_.order_is_seen);
    for (Job& job : on_delta_) {
      if (deltas_[job.changed].size() > 0 && attach_delta(job)) rules.run(*job.runner, *job.store);
    }
    rules.finish();
  } else {
    for (Job& job : on_delta_) run_on_delta(job, sink_of(job));
  }
  for (const Job& job : each_round_) {
    if (!sink_of(job).satisfied()) relations_.derive(*job.runner, sink_of(job));
  }
}

Rows Fixpoint::delta_to_join(std::size_t member) {
  const Table& table = *stores_[member]->table();
  const RowRange delta = stores_[member]->delta();
  if (on_delta_.size() < 2 || delta.size() < 4 * runtime_.options.parallel_rows ||
      table.width() < 2 || !shape_.only_grows || tee_ != nullptr ||
      relations_.uses[members_[member]].ordered) {
    return {table, delta};
  }
  cluster_rows(table, delta, clustered_[member], runtime_);
  return Rows::listed(table, {clustered_[member].data(), delta.size()});
}

// Plans follow the rows that earlier rules have stored, so one thread must do as many would.
bool Fixpoint::runs_rules_side_by_side() const {
  return runtime_.options.side_by_side && !shape_.is_linear && on_delta_.size() > 2 &&
         tee_ == nullptr && (runtime_.workers.size() > 1 || shape_.order_is_seen);
}

void Fixpoint::run_on_delta(Job& job, Sink& sink) {
  const Rows& delta = deltas_[job.changed];
  if (delta.size() == 0 || sink.satisfied()) return;
  if (job.is_attached && shape_.is_linear && job.runner->run_again_if_small(delta, sink)) return;
  if (attach_delta(job)) job.runner->run(sink);
}

bool Fixpoint::attach_delta(Job& job) {
  if (!attach(job, true)) return false;
  job.is_attached = true;
  RuleRunner& runner = *job.runner;
  const Rule& rule = runner.rule();
  runner.sources[job.delta] = deltas_[job.changed];
  for (std::size_t a = job.delta + 1; a < rule.atoms.size() && !shape_.is_linear; ++a) {
    const RelationId read = rule.atoms[a].relation;
    if (!relations_.strata.together(read, rule.relation)) continue;
    runner.sources[a].range.end = relations_.store_of(read).delta().begin;
  }
  return true;
}

bool Fixpoint::attach(Job& job, bool may_wait) {
  if (!relations_.attach(*job.runner, job.delta, [=](RelationId) { return may_wait; }))
    return false;
  if (renumbering_) renumbering_->redirect(*job.runner);
  return true;
}

bool Fixpoint::advance() {
  bool found = false;
  for (std::size_t m = 0; m < members_.size(); ++m) {
    if (!stores_[m]->advance()) continue;
    found = true;
    const Relation& relation = relations_.program[members_[m]];
    check_round_limit(relation, round_, runtime_.options);
    const std::optional<std::size_t>& limit = relation.as<Derived>()->size_limit;
    if (limit && round_ > 0 && stores_[m]->table()->size() >= *limit) is_finished_ = true;
  }
  return found;
}

Fixpoint::Fixpoint(RelationSource& relations, const Stratum& stratum)
    : relations_(relations), runtime_(relations.runtime), members_(stratum.relations) {
  for (const RelationId id : members_) {
    stores_.push_back(&relations.store_of(id));
    deltas_.emplace_back();
    clustered_.emplace_back(runtime_.memory());
    const Derived& derived = *relations.program[id].as<Derived>();
    shape_.only_grows = shape_.only_grows && only_grows(derived);
    shape_.keeps_sets = shape_.keeps_sets && derived.keeps == Keeps::set;
    shape_.keeps_bags = shape_.keeps_bags && derived.keeps == Keeps::bag;
    shape_.has_size_limit = shape_.has_size_limit || derived.size_limit;
    shape_.order_is_seen = shape_.order_is_seen || relations.uses[id].ordered;
    for (std::size_t rule = 0; rule < derived.rules.size(); ++rule) add_jobs(id, rule);
  }
  shape_.is_one_relation = members_.size() == 1;
  shape_.reads_whole_rounds = !each_round_.empty();
  shape_.is_volatile =
      std::ranges::any_of(on_delta_, [](const Job& job) { return job.runner->is_volatile(); });
  if (!shape_.only_grows && !shape_.is_linear) return;
  for (const Job& job : on_delta_) job.runner->remember_between_runs();
}

void Fixpoint::add_jobs(RelationId id, std::size_t r) {
  const Rule& rule = relations_.program[id].as<Derived>()->rules[r];
  const Strata& strata = relations_.strata;
  const auto is_member = [&](RelationId other) { return strata.together(other, id); };
  const auto is_recursive = [&](const Atom& atom) { return is_member(atom.relation); };
  const auto is_round_local = [&](const Atom& atom) {
    return std::ranges::any_of(strata.local_to[atom.relation], is_member);
  };
  const auto recursive_atoms = std::ranges::count_if(rule.atoms, is_recursive);
  const bool reads_round = std::ranges::any_of(rule.atoms, is_round_local);
  for (const Atom& atom : rule.atoms) {
    if (is_recursive(atom) && (recursive_atoms > 1 || reads_round || rule.removes))
      rejoined_.push_back(&relations_.store_of(atom.relation));
  }
  if (reads_round) {
    each_round_.push_back({relations_.make_runner(id, r), stores_.back()});
    shape_.is_linear = shape_.is_linear && recursive_atoms == 0;
    return;
  }
  if (recursive_atoms == 0) seeds_.push_back({relations_.make_runner(id, r), stores_.back()});
  shape_.is_linear = shape_.is_linear && recursive_atoms <= 1 && !rule.removes;
  for (std::size_t a = 0; a < rule.atoms.size(); ++a) {
    if (!is_recursive(rule.atoms[a])) continue;
    const std::size_t changed =
        std::ranges::lower_bound(members_, rule.atoms[a].relation) - members_.begin();
    (rule.removes ? removals_ : on_delta_)
        .push_back({relations_.make_runner(id, r, a), stores_.back(), a, changed});
  }
}

void Fixpoint::remove_subsumed_rows() {
  if (removals_.empty()) return;
  for (std::size_t m = 0; m < members_.size(); ++m) {
    relations_.assume(members_[m], *stores_[m]->table());
    deltas_[m] = Rows(*stores_[m]->table(), stores_[m]->delta());
  }
  for (Job& job : removals_) {
    Table& table = *job.store->table();
    Table subsumed(runtime_.heap(), table.types());
    TableSink sink(subsumed, runtime_.workers);
    run_on_delta(job, sink);
    const std::vector<ColumnId> columns = all_columns(table.width());
    std::vector<Word> row(table.width());
    std::vector<RowId> found;
    for (RowId r = 0; r < subsumed.end(); ++r) {
      for (const ColumnId c : columns) row[c] = subsumed.at(r, c);
      found.clear();
      table.find(columns, row, runtime_.workers, found);
      for (const RowId id : found) table.remove(id);
    }
  }
}

void Fixpoint::record_round() {
  constexpr std::size_t rounds_per_report = 4096;
  for (std::size_t m = 0; m < members_.size(); ++m) {
    const std::size_t rows = stores_[m]->delta().size();
    if (relations_.observe_round) {
      relations_.observe_round(members_[m], round_,
                               Rows(*stores_[m]->table(), stores_[m]->delta()));
    }
    if (RelationProfile* profile = relations_.profile_of(members_[m])) {
      if (rows > 0) add_round(*profile, round_, rows);
    }
    if (rows >= batch_capacity ||
        (rows > 0 && round_ % rounds_per_report == rounds_per_report - 1)) {
      runtime_.report(
          {relations_.program[members_[m]].name, round_, stores_[m]->rows_so_far(), rows});
    }
  }
}

void Fixpoint::reset() {
  round_ = 0;
  is_finished_ = false;
  renumbering_.reset();
  for (Job& job : on_delta_) job.is_attached = false;
  for (const std::vector<Job>* jobs : {&seeds_, &on_delta_, &each_round_, &removals_}) {
    for (const Job& job : *jobs) job.runner->forget();
  }
}

}  // namespace kleene::engine::inline eval
