// Runs a Fixpoint to its end, by the strategy that strategy.h chooses after each round.
#include <fmt/core.h>

#include <algorithm>
#include <cassert>
#include <limits>

#include "eval/recursion/depth_first.h"
#include "eval/recursion/fixpoint.h"
#include "eval/recursion/round_collector.h"
#include "eval/recursion/slices.h"
#include "eval/stores/tee_sink.h"
#include "values/error.h"
#include "values/override.h"

namespace kleene::engine::inline eval {

using Method = RecursionStrategy::Method;

struct Fixpoint::Run {
  Sink* reader = nullptr;           // Null if the rows are only to be stored.
  std::unique_ptr<Sink> restoring;  // What `reader` points to after renumbering.
  RowId sent = 0;                   // The rows of `wanted_` that the reader has had.
  RecursionProgress progress;
  Sink* unopened = nullptr;  // The reader, until it has had its preview.
};

void Fixpoint::run(RelationId wanted, Sink* reader) {
  assert(reader == nullptr || only_grows(*relations_.program[wanted].as<Derived>()));
  wanted_ = &relations_.store_of(wanted);
  std::optional<TeeSink> tee;
  if (reader != nullptr && reader->traits.limited) tee.emplace(*wanted_, *reader, runtime_);
  const Override teeing(tee_, tee ? &*tee : nullptr);
  Run run{.reader = reader,
          .progress = {.threads = runtime_.workers.size(),
                       .has_reader = reader != nullptr,
                       .reader_is_limited = tee.has_value(),
                       .reader_is_concurrent = reader != nullptr && reader->traits.concurrent,
                       .reader_drops_partitions = reader != nullptr && partitions.limit != nullptr,
                       .may_renumber = round_ == 0 && !relations_.observe_round},
          .unopened = reader};
  try {
    follow_strategy(run);
    if (renumbering_ && reader == nullptr) renumbering_->end();
  } catch (Error& error) {
    if (error.code == sqlstate::out_of_memory) name_the_round(error);
    throw;
  }
  renumbering_.reset();
  for (const Job& job : on_delta_) job.runner->forget();
  for (Buffer<RowId>& rows : clustered_) rows.release();
}

void Fixpoint::follow_strategy(Run& run) {
  // The rows of a set are its keys, and an inner recursion runs while the outer one holds values.
  RoundCollector collector(relations_, shape_.keeps_bags && shape_.is_one_relation &&
                                           relations_.strata.local_to[members_[0]].empty() &&
                                           !relations_.observe_round);
  while (step()) {
    RecursionStrategy strategy = choose(run);
    if (tee_ != nullptr && tee_->satisfied()) break;
    if (strategy.method == Method::newest_first) {
      send_new_rows(run, false);
      return run_newest_first(linear_recursion(run), *run.reader);
    }
    if (strategy.method == Method::depth_first) {
      const LinearRecursion recursion = linear_recursion(run);
      send_rows(Rows(*wanted_->table(), {run.sent, wanted_->delta().begin}), *run.reader, runtime_);
      if (run_depth_first(recursion, *run.reader, collector, most_unmerged_rows())) return;
      run.sent = 0;
      run.progress.rows_merge = true;
      continue;
    }
    if (strategy.method == Method::slices) {
      if (run_slices(linear_recursion(run), run.reader, collector)) return;
      run.progress.has_too_few_slices = true;
      strategy = choose(run);
    }
    // Until renumbering is ruled out, the stores must keep every row.
    const bool has_many = wanted_->table()->end() - run.sent >= 8 * runtime_.options.parallel_rows;
    const bool drops_partitions = run.progress.reader_drops_partitions;
    if ((has_many || drops_partitions) && strategy.renumber == RecursionStrategy::Renumber::no) {
      send_new_rows(run, false);
    }
    if (drops_partitions) partitions.drop_full(*wanted_, runtime_, 0);
    if (collector.is_due()) {
      send_new_rows(run, false);
      collector.collect(*wanted_->table(), run.reader);
    }
  }
  send_new_rows(run, true);
}

// Renumbers if the strategy says so. The one that it returns has only its method left to follow.
RecursionStrategy Fixpoint::choose(Run& run) {
  using enum RecursionStrategy::Renumber;
  RecursionProgress& progress = run.progress;
  progress.rounds = round_;
  progress.new_rows = wanted_->delta().size();
  progress.rows_merge = progress.rows_merge || wanted_->merged_rows() > 0;
  progress.rows = 0;
  for (const Store* store : stores_) progress.rows += store->rows_so_far();
  RecursionStrategy strategy = choose_strategy(shape_, progress, runtime_.options);
  while (strategy.renumber == examine || strategy.renumber == now) {
    strategy.renumber == examine ? examine_renumbering(run) : begin_renumbering(run);
    strategy = choose_strategy(shape_, progress, runtime_.options);
  }
  RelationProfile* profile = relations_.profile_of(members_[0]);
  if (profile != nullptr &&
      (round_ == 1 || strategy.method != Method::rounds || progress.rows_merge)) {
    profile->strategy = describe(strategy);
  }
  return strategy;
}

void Fixpoint::examine_renumbering(Run& run) {
  renumbering_ = Renumbering::plan(relations_, members_);
  run.progress.may_renumber = renumbering_ != nullptr;
  if (renumbering_) run.progress.rows_to_renumber = renumbering_->input_rows();
}

void Fixpoint::begin_renumbering(Run& run) {
  assert(run.sent == 0);
  renumbering_->begin();
  run.progress.may_renumber = false;
  for (Job& job : on_delta_) {
    job.is_attached = false;
    job.runner->forget();
  }
  if (run.reader == nullptr) return;
  run.restoring = renumbering_->restoring(*wanted_, *run.reader);
  run.reader = run.restoring.get();
}

// Past a few times its inputs' rows, a recursion that could merge rows is no tree.
std::size_t Fixpoint::most_unmerged_rows() const {
  if (relations_.program[members_[0]].as<Derived>()->summed.empty()) {
    return std::numeric_limits<std::size_t>::max();
  }
  std::size_t inputs = 0;
  for (const Job& job : on_delta_) {
    for (const Rows& rows : job.runner->sources) inputs += rows.size();
  }
  return 32 * inputs;
}

LinearRecursion Fixpoint::linear_recursion(Run& run) {
  open_reader(run, false);
  assert(shape_.is_one_relation && shape_.is_linear);
  std::vector<RuleRunner*> runners;
  for (Job& job : on_delta_) {
    if (attach(job, false)) runners.push_back(job.runner.get());
    job.runner->sources[job.delta] = {};
  }
  const RelationId id = members_[0];
  return {relations_.program[id],
          *stores_[0],
          std::move(runners),
          runtime_,
          relations_.profile_of(id),
          run.progress.reader_drops_partitions ? partitions : LimitedPartitions()};
}

// Returns true if the reader has dealt with all the rows.
bool Fixpoint::open_reader(Run& run, bool has_all_rows) {
  Sink* const reader = std::exchange(run.unopened, nullptr);
  if (reader == nullptr || tee_ != nullptr) return false;
  return run.restoring ? reader->preview({}, false)
                       : reader->preview(*wanted_->table(), has_all_rows);
}

// Then lets go of the rows that no rule will read again.
void Fixpoint::send_new_rows(Run& run, bool has_all_rows) {
  if (run.reader == nullptr || open_reader(run, has_all_rows)) return;
  const Table& table = *wanted_->table();
  if (tee_ == nullptr) send_rows(Rows(table, {run.sent, table.end()}), *run.reader, runtime_);
  if (std::ranges::count(rejoined_, wanted_) == 0 && !table.has_removed_rows()) {
    wanted_->drop_stable_rows();
  }
  run.sent = table.end();
}

// An inner recursion may have done so already.
void Fixpoint::name_the_round(Error& error) {
  if (error.message.find(" in round ") != std::string::npos) return;
  const auto size_of_member = [&](RelationId id) { return relations_.store_of(id).table()->end(); };
  const RelationId largest = std::ranges::max(members_, {}, size_of_member);
  error.message += fmt::format(" by \"{}\" in round {}", relations_.program[largest].name, round_);
}

}  // namespace kleene::engine::inline eval
