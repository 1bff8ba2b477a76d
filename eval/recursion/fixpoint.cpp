#include "eval/recursion/fixpoint.h"

#include <fmt/core.h>

#include <algorithm>

#include "eval/recursion/clustering.h"
#include "eval/recursion/depth_first.h"
#include "eval/recursion/slices.h"
#include "eval/stores/tee_sink.h"
#include "values/error.h"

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
  for (Job& job : on_delta_) run_on_delta(job, sink_of(job));
  for (const Job& job : each_round_) {
    if (!sink_of(job).satisfied()) relations_.derive(*job.runner, sink_of(job));
  }
}

Rows Fixpoint::delta_to_join(std::size_t member) {
  const Table& table = *stores_[member]->table();
  const RowRange delta = stores_[member]->delta();
  if (on_delta_.size() < 2 || delta.size() < 4 * runtime_.options.parallel_rows ||
      table.width() < 2 || !only_grows_ || tee_ != nullptr ||
      relations_.uses[members_[member]].ordered) {
    return {table, delta};
  }
  cluster_rows(table, delta, clustered_[member], runtime_);
  return Rows::listed(table, {clustered_[member].data(), delta.size()});
}

void Fixpoint::run_on_delta(Job& job, Sink& sink) {
  RuleRunner& runner = *job.runner;
  const Rule& rule = runner.rule();
  const Rows& delta = deltas_[job.changed];
  if (delta.size() == 0 || sink.satisfied()) return;
  if (job.is_attached && is_linear_ && runner.run_again_if_small(delta, sink)) return;
  if (!attach(job, true)) return;
  job.is_attached = true;
  runner.sources[job.delta] = delta;
  for (std::size_t a = job.delta + 1; a < rule.atoms.size() && !is_linear_; ++a) {
    const RelationId read = rule.atoms[a].relation;
    if (!relations_.strata.together(read, rule.relation)) continue;
    runner.sources[a].range.end = relations_.store_of(read).delta().begin;
  }
  runner.run(sink);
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

Fixpoint::Fixpoint(Evaluator& relations, const Stratum& stratum)
    : relations_(relations), runtime_(relations.runtime), members_(stratum.relations) {
  for (const RelationId id : members_) {
    stores_.push_back(&relations.store_of(id));
    deltas_.emplace_back();
    clustered_.emplace_back(runtime_.memory());
    const Derived& derived = *relations.program[id].as<Derived>();
    only_grows_ = only_grows_ && only_grows(derived);
    for (std::size_t rule = 0; rule < derived.rules.size(); ++rule) add_jobs(id, rule);
  }
  if (!only_grows_ && !is_linear_) return;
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
    is_linear_ = is_linear_ && recursive_atoms == 0;
    return;
  }
  if (recursive_atoms == 0) seeds_.push_back({relations_.make_runner(id, r), stores_.back()});
  is_linear_ = is_linear_ && recursive_atoms <= 1 && !rule.removes;
  for (std::size_t a = 0; a < rule.atoms.size(); ++a) {
    if (!is_recursive(rule.atoms[a])) continue;
    const std::size_t changed =
        std::ranges::lower_bound(members_, rule.atoms[a].relation) - members_.begin();
    (rule.removes ? removals_ : on_delta_)
        .push_back({relations_.make_runner(id, r, a), stores_.back(), a, changed});
  }
}

void Fixpoint::run(RelationId wanted, Sink* reader) {
  wanted_ = &relations_.store_of(wanted);
  std::optional<TeeSink> tee;
  if (reader != nullptr && reader->traits.limited) {
    tee_ = &tee.emplace(*wanted_, *reader, runtime_);
  }
  try {
    run_rounds(reader);
    if (renumbering_ && reader == nullptr) renumbering_->end();
  } catch (Error& error) {
    tee_ = nullptr;
    if (error.code == sqlstate::out_of_memory &&
        error.message.find(" in round ") == std::string::npos) {
      const auto size_of_member = [&](RelationId id) {
        return relations_.store_of(id).table()->end();
      };
      const RelationId largest = std::ranges::max(members_, {}, size_of_member);
      error.message +=
          fmt::format(" by \"{}\" in round {}", relations_.program[largest].name, round_);
    }
    throw;
  }
  tee_ = nullptr;
  renumbering_.reset();
  for (const Job& job : on_delta_) job.runner->forget();
  for (Buffer<RowId>& rows : clustered_) rows.release();
}

void Fixpoint::run_rounds(Sink* reader) {
  Store& store = *wanted_;
  const bool is_rejoined = std::ranges::count(rejoined_, &store) > 0;
  RowId sent = 0;
  const auto send_new_rows = [&] {
    const RowId end = store.table()->end();
    if (tee_ == nullptr) send_rows(Rows(*store.table(), {sent, end}), *reader, runtime_);
    if (!is_rejoined && !store.table()->has_removed_rows()) store.drop_stable_rows();
    sent = store.table()->end();
  };
  bool is_undecided = may_renumber();  // While it is, the stores keep every row.
  std::unique_ptr<Sink> restoring;
  while (step() && (tee_ == nullptr || !tee_->satisfied())) {
    if (is_undecided && decide_on_renumbering()) {
      is_undecided = false;
      if (renumbering_ && reader != nullptr) {
        restoring = renumbering_->restoring(store, *reader);
        reader = restoring.get();
      }
    }
    if (finish_in_parts(reader, sent)) return;
    if (tee_ != nullptr && retiring_.limit != nullptr) retire_rows();
    const bool has_many = store.table()->end() - sent >= 8 * runtime_.options.parallel_rows;
    if (reader != nullptr && has_many && !is_undecided) send_new_rows();
  }
  if (reader != nullptr) send_new_rows();
}

bool Fixpoint::may_renumber() const {
  const auto is_set = [&](RelationId id) {
    return relations_.program[id].as<Derived>()->keeps == Keeps::set;
  };
  return runtime_.options.renumbering && round_ == 0 && only_grows_ && each_round_.empty() &&
         tee_ == nullptr && !relations_.observe_round && std::ranges::all_of(members_, is_set);
}

// Renumbers once the rows so far would pay for copying the inputs. Seeds count for more, since
// slices start from them and never come back here. Returns false if it is too soon to tell.
bool Fixpoint::decide_on_renumbering() {
  std::size_t rows = 0;
  for (const Store* store : stores_) rows += store->rows_so_far();
  if (4 * rows < runtime_.options.parallel_rows) return false;
  if (!renumbering_) renumbering_ = Renumbering::plan(relations_, members_);
  if (!renumbering_) return true;
  if (rows * (round_ == 1 ? 8 : 1) < renumbering_->input_rows()) return false;
  renumbering_->begin();
  for (Job& job : on_delta_) {
    job.is_attached = false;
    job.runner->forget();
  }
  return true;
}

// Where no one sees the order of the rounds, the parts of a linear recursion that never meet can
// run to their ends separately, each in one core's cache. Returns whether it did that.
bool Fixpoint::finish_in_parts(Sink* reader, RowId sent) {
  Store& store = *stores_[0];
  const RowRange delta = store.delta();
  const RelationId id = members_[0];
  const Derived& derived = *relations_.program[id].as<Derived>();
  const bool is_wide_bag = derived.keeps == Keeps::bag &&
                           delta.size() >= runtime_.options.parallel_rows && reader != nullptr &&
                           reader->traits.concurrent && runtime_.options.max_rounds == 0;
  if (!is_wide_bag && (round_ > 1 || (only_grows_ && delta.size() < least_slices(runtime_)))) {
    return false;
  }
  if (!runtime_.options.slices || members_.size() > 1 || !is_linear_ || !each_round_.empty() ||
      tee_ != nullptr || relations_.uses[id].ordered || derived.size_limit) {
    return false;
  }
  std::vector<RuleRunner*> runners;
  for (Job& job : on_delta_) {
    if (job.runner->is_volatile()) return false;
    if (attach(job, false)) runners.push_back(job.runner.get());
    job.runner->sources[job.delta] = {};
  }
  const LinearRecursion recursion{relations_.program[id], store, runners, runtime_,
                                  relations_.profile_of(id)};
  if (!is_wide_bag) return run_slices(recursion, reader);
  send_rows(Rows(*store.table(), {sent, delta.begin}), *reader, runtime_);
  run_depth_first(recursion, *reader);
  return true;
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

void Fixpoint::retire_rows() {
  Table& table = *wanted_->table();
  std::vector<ColumnRead> reads{{static_cast<ColumnId>(table.width()), 0}};
  for (const ColumnId column : retiring_.columns)
    reads.push_back({column, static_cast<VariableId>(reads.size())});
  read_rows(Rows(table, wanted_->delta()), reads, reads.size(), runtime_, 0,
            [&](const Word** frame, std::size_t count) {
              auto* full = runtime_.scratch(0).take<std::uint32_t>(count);
              for (const std::uint32_t row :
                   std::span(full, retiring_.limit->find_full({frame + 1, count}, full)))
                table.remove(frame[0][row]);
              return true;
            });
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
  retiring_ = {};
  renumbering_.reset();
  for (Job& job : on_delta_) job.is_attached = false;
  for (const std::vector<Job>* jobs : {&seeds_, &on_delta_, &each_round_, &removals_}) {
    for (const Job& job : *jobs) job.runner->forget();
  }
}

void check_round_limit(const Relation& relation, std::size_t round, const EvalOptions& options) {
  if (options.max_rounds == 0 || round <= options.max_rounds) return;
  throw Error(sqlstate::program_limit_exceeded,
              fmt::format("recursive query \"{}\" reached round {}, past cte_max_recursions = {}",
                          relation.name, round, options.max_rounds))
      .with_hint(
          "If the data has a cycle, add a CYCLE clause or use UNION. Otherwise raise "
          "cte_max_recursions.");
}

}  // namespace kleene::engine::inline eval
