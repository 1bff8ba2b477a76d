#include "eval/evaluator.h"

#include <algorithm>
#include <cassert>

#include "eval/operators/answered_partitions.h"
#include "eval/operators/batched_apply.h"
#include "eval/operators/dispatch.h"
#include "eval/runtime/stopwatch.h"
#include "eval/stores/tee_sink.h"
#include "eval/streaming.h"
#include "values/error.h"
#include "values/override.h"

namespace kleene::engine::inline eval {
namespace {

std::shared_ptr<const Table> table_of_facts(const Relation& relation, const Facts& facts,
                                            Heap& heap) {
  auto table = std::make_shared<Table>(heap, types_of(relation));
  const std::size_t width = relation.columns.size();
  for (std::size_t row = 0; row < facts.rows; ++row) {
    table->append_row({width == 0 ? nullptr : facts.words->data() + row * width, width});
  }
  return table;
}

}  // namespace

// Lasts while a relation is being computed. Its time leaves out that of the visits within it.
class Evaluator::Visit {
 public:
  Visit(Evaluator& relations, RelationId id)
      : relations_(relations), profile_(relations.profile_of(id)) {
    ++relations_.depth_;
    if (relations.strata.local_to[id].empty()) ++relations.lasting_relations;
    if (profile_ == nullptr) return;
    profile_->computed = true;
    seconds_ = relations_.profiled_seconds_;
    stopwatch_.emplace(&seconds_);
  }
  Visit(const Visit&) = delete;
  Visit& operator=(const Visit&) = delete;
  ~Visit() {
    --relations_.depth_;
    if (profile_ == nullptr) return;
    stopwatch_.reset();
    profile_->seconds += seconds_ - std::exchange(relations_.profiled_seconds_, seconds_);
  }

 private:
  Evaluator& relations_;
  RelationProfile* profile_;
  double seconds_ = 0;
  std::optional<Stopwatch> stopwatch_;
};

Evaluator::Evaluator(const Program& evaluated, Runtime& shared, TableSource tables)
    : RelationSource(evaluated, shared),
      tables_(std::move(tables)),
      nodes_(program.relations.size()),
      fixpoints_(strata.strata.size()) {
  for (RelationId id = 0; id < nodes_.size(); ++id) {
    for (const RelationId recursion : strata.local_to[id]) {
      nodes_[recursion].round_locals.push_back(id);
    }
    nodes_[id].partition_limit = partition_limit_of(id);
  }
}

std::optional<PartitionLimit> Evaluator::partition_limit_of(RelationId id) const {
  const auto find = [&](const std::vector<ColumnId>& partition) {
    return find_partition_limit(program, strata, uses, *operator_input(program[id]), partition);
  };
  if (const auto need = partition_need(program[id])) return find(need->partition);
  // A limit that varies is known only to the Sort's own sink.
  const auto* sort = program[id].as<Sort>();
  if (sort == nullptr || !sort->limit || !sort->order.empty() || sort->partition.empty()) return {};
  std::optional<PartitionLimit> limit = find(sort->partition);
  return limit && !limit->shared ? limit : std::nullopt;
}

std::shared_ptr<const Table> Evaluator::table_of(RelationId id) {
  rows_of(id);
  return nodes_[id].given ? nodes_[id].given : nodes_[id].store->table();
}

Store& Evaluator::store_of(RelationId id) {
  std::unique_ptr<Store>& store = nodes_[id].store;
  if (!store) {
    const Stratum& stratum = strata.strata[strata.stratum_of[id]];
    const bool best_first = stratum.cyclic && stratum.relations.size() == 1 &&
                            !strata.reads_last_round[id] && runtime.options.max_rounds == 0;
    store = make_store(program[id], runtime, best_first);
  }
  return *store;
}

Fixpoint& Evaluator::fixpoint_of(RelationId id) {
  const std::size_t stratum = strata.stratum_of[id];
  if (!fixpoints_[stratum]) {
    fixpoints_[stratum] = std::make_unique<Fixpoint>(*this, strata.strata[stratum]);
  }
  return *fixpoints_[stratum];
}

void Evaluator::assume(RelationId id, const Rows& rows) {
  assert(rows.table->width() <= program[id].columns.size());
  nodes_[id].state = State::complete;
  nodes_[id].rows = rows;
}

void Evaluator::begin_round(RelationId recursion, const Rows& last_round) {
  for (const RelationId id : nodes_[recursion].round_locals) {
    program[id].as<LastRound>() != nullptr ? assume(id, last_round) : forget(id);
  }
}

void Evaluator::forget(RelationId id) {
  Node& node = nodes_[id];
  if (std::exchange(node.state, State::fresh) == State::fresh) return;
  node.failure = nullptr;
  if (program[id].as<Stored>() != nullptr) node.given.reset();
  if (node.store) node.store->clear();
  for (const auto& runner : node.runners) runner->forget();
  if (const auto& fixpoint = fixpoints_[strata.stratum_of[id]]) fixpoint->reset();
}

void Evaluator::forget_stratum(RelationId id) {
  for (const RelationId member : strata.strata[strata.stratum_of[id]].relations) forget(member);
}

void Evaluator::computed(RelationId id) {
  if (!lifetimes_) return;
  lifetimes_->computed(id, [&](const Stratum& dead) { forget_stratum(dead.relations[0]); });
}

void Evaluator::delivered(RelationId id) {
  if (!lifetimes_) return;
  lifetimes_->delivered(id, [&](const Stratum& dead) { forget_stratum(dead.relations[0]); });
}

void Evaluator::forget_all() {
  lifetimes_.reset();
  for (RelationId id = 0; id < nodes_.size(); ++id) forget(id);
}

// A limited reader may run again, and then `id` is computed again. Lifetimes may have freed what
// that would take, so with them it is theirs to free `id` too.
void Evaluator::done_reading(RelationId id) {
  if (lifetimes_ || !uses[id].read_once) return;
  if (nodes_[id].store && nodes_[id].state == State::complete) forget_stratum(id);
}

Rows Evaluator::complete(RelationId id) {
  if (nodes_[id].state == State::failed) std::rethrow_exception(nodes_[id].failure);
  if (depth_ == most_lazy_depth) complete_inputs(id);
  const std::vector<RelationId>& members = strata.strata[strata.stratum_of[id]].relations;
  try {
    for (const RelationId member : members) nodes_[member].state = State::started;
    store_rows(id);
  } catch (...) {
    for (const RelationId member : members) {
      nodes_[member].state = State::failed;
      nodes_[member].failure = std::current_exception();
    }
    throw;
  }
  for (const RelationId member : members) {
    Node& node = nodes_[member];
    if (!node.given) node.store->finish();
    assume(member, node.given ? *node.given : *node.store->table());
    if (const auto* stored = program[member].as<Stored>()) {
      node.rows.with_row_id = stored->with_row_id;
    }
    if (RelationProfile* profile = profile_of(member)) {
      profile->computed = true;
      profile->rows += node.rows.table->size();
    }
  }
  computed(id);
  return nodes_[id].rows;
}

void Evaluator::store_rows(RelationId id) {
  const Visit visit(*this, id);
  Node& node = nodes_[id];
  if (const auto* stored = program[id].as<Stored>()) {
    node.given = tables_(*stored);
  } else if (const auto* facts = program[id].as<Facts>()) {
    if (!node.given) node.given = table_of_facts(program[id], *facts, runtime.heap());
  } else if (strata.is_recursive(id)) {
    fixpoint_of(id).run(id, nullptr);
  } else {
    compute(id, store_of(id));
    store_of(id).advance();
  }
}

// Completes, deepest first, everything that `id` reads and that does not wait on a round of its
// own.
void Evaluator::complete_inputs(RelationId id) {
  std::vector<RelationId> found{id};
  std::vector<bool> is_found(nodes_.size());
  for (std::size_t next = 0; next < found.size(); ++next) {
    for_each_read(program[found[next]], [&](RelationId read) {
      if (nodes_[read].state != State::fresh || is_found[read]) return;
      is_found[read] = true;
      found.push_back(read);
    });
  }
  std::ranges::sort(found, {}, [&](RelationId read) { return strata.stratum_of[read]; });
  const Visit visit(*this, id);
  for (const RelationId read : found) {
    if (strata.together(read, id) ||
        !std::ranges::includes(strata.local_to[id], strata.local_to[read])) {
      continue;
    }
    rows_or_failure(read);
  }
}

Rows Evaluator::pending_rows(RelationId id) {
  std::function<Rows()>& compute_now = nodes_[id].compute_now;
  if (!compute_now) compute_now = [this, id] { return rows_of(id); };
  Rows rows;
  rows.pending = &compute_now;
  return rows;
}

// An error in the data waits until some row needs the relation, since none may.
Rows Evaluator::rows_or_failure(RelationId id) {
  try {
    return rows_of(id);
  } catch (const Error& error) {
    if (!is_error_in_data(error)) throw;
  }
  return pending_rows(id);
}

std::optional<Rows> Evaluator::rows_if_harmless(RelationId id) {
  if (nodes_[id].state == State::complete) return nodes_[id].rows;
  if (nodes_[id].state != State::fresh || uses[id].may_not_end || uses[id].reaches_volatile) {
    return std::nullopt;
  }
  const Rows rows = rows_or_failure(id);
  return rows.pending == nullptr ? std::optional(rows) : std::nullopt;
}

// Whether an EXISTS or NOT EXISTS that is the same for all of the rule's rows rules them all out.
bool Evaluator::is_ruled_out(const Rule& rule) {
  return std::ranges::any_of(rule.atoms, [&](const Atom& atom) {
    if (!is_tested_first(*this, rule, atom)) return false;
    const Rows rows = rows_of(atom.relation);
    const bool is_whole_table = rows.size() == rows.table->end();
    return is_whole_table && (rows.table->size() == 0) == (atom.mode == AtomMode::exists);
  });
}

bool Evaluator::attach(RuleRunner& runner, std::optional<std::size_t> except,
                       FunctionRef<bool(RelationId)> may_wait) {
  const std::vector<Atom>& atoms = runner.rule().atoms;
  // An empty relation spares the rest, so those that may never end come last.
  for (const bool endless : {false, true}) {
    for (std::size_t a = 0; a < atoms.size(); ++a) {
      if (a == except || !atoms[a].is_positive()) continue;
      if (uses[atoms[a].relation].may_not_end != endless) continue;
      const Rows& rows = runner.sources[a] = rows_of(atoms[a].relation);
      if (rows.size() == 0 || rows.table->size() == 0) return false;
    }
  }
  for (std::size_t a = 0; a < atoms.size(); ++a) {
    if (atoms[a].is_positive()) continue;
    const RelationId id = atoms[a].relation;
    const bool waits =
        nodes_[id].state != State::complete && should_wait(*this, atoms[a]) && may_wait(id);
    runner.sources[a] = waits ? pending_rows(id) : rows_or_failure(id);
  }
  return true;
}

void Evaluator::derive(RuleRunner& runner, Sink& sink) {
  const Rule& rule = runner.rule();
  if (is_ruled_out(rule)) return;
  const std::optional<std::size_t> driver = leading_atom(*this, rule, sink);
  const std::optional<std::size_t> source = driver ? driver : recursive_input(*this, rule);
  if (source && can_stream(rule.atoms[*source].relation, sink)) {
    const RelationId streamed = rule.atoms[*source].relation;
    // A sort or a window stores its input anyway. Doing that first can spare the rule's subqueries.
    if (std::ranges::count_if(rule.atoms, &Atom::is_positive) == 1 &&
        stores_input(program[streamed], sink) &&
        rows_of(*operator_input(program[streamed])).size() == 0) {
      return;
    }
    const auto may_wait = [&](RelationId id) {
      return can_interleave(program, strata, uses, streamed, id);
    };
    if (!attach(runner, source, may_wait)) return;
    const auto produce_rows = [&](Sink& entrance) { produce(streamed, entrance); };
    const bool may_choose = !driver && !sink.traits.limited && can_stream(streamed, sink);
    may_choose ? runner.run_streamed_if_large(sink, *source, produce_rows)
               : runner.run_streamed(sink, *source, produce_rows);
  } else if (attach(runner, std::nullopt, [](RelationId) { return true; })) {
    runner.run(sink, driver);
  }
  for (const Atom& atom : rule.atoms) {
    if (!strata.together(atom.relation, rule.relation)) done_reading(atom.relation);
  }
}

bool Evaluator::can_stream(RelationId id, const Sink& sink) const {
  const State state = nodes_[id].state;
  return state != State::complete && state != State::failed &&
         should_stream(*this, id, sink, depth_);
}

void Evaluator::produce(RelationId id, Sink& sink) {
  if (!can_stream(id, sink)) {
    send_rows(rows_of(id), sink, runtime);
    done_reading(id);
  } else if (RelationProfile* profile = profile_of(id)) {
    CountingSink counted(sink);
    stream(id, counted);
    profile->rows += counted.rows;
  } else {
    stream(id, sink);
  }
}

void Evaluator::stream(RelationId id, Sink& sink) {
  const Visit visit(*this, id);
  if (strata.is_recursive(id) && !uses[id].read_once) return send_rounds(id, sink);
  for (const RelationId member : strata.strata[strata.stratum_of[id]].relations)
    nodes_[member].state = State::started;
  const auto* derived = program[id].as<Derived>();
  if (strata.is_recursive(id)) {
    fixpoint_of(id).run(id, &sink);
  } else if (derived != nullptr && derived->keeps != Keeps::bag) {
    TeeSink tee(store_of(id), sink, runtime);
    compute(id, tee);
  } else {
    compute(id, sink);
  }
  forget_stratum(id);
}

// Runs a recursion no further than this reader needs, and leaves it for the next to take further.
void Evaluator::send_rounds(RelationId id, Sink& sink) {
  const std::vector<RelationId>& members = strata.strata[strata.stratum_of[id]].relations;
  if (RelationProfile* profile = profile_of(id)) {
    profile->strategy = describe(choose_strategy({}, {.reader_is_limited = true}, runtime.options));
  }
  for (RowId sent = 0;;) {
    const Table& table = *store_of(id).table();
    send_rows(Rows(table, {std::exchange(sent, table.end()), table.end()}), sink, runtime);
    if (sink.satisfied()) return;
    if (nodes_[id].state == State::failed) std::rethrow_exception(nodes_[id].failure);
    // The sink itself may have had the recursion completed.
    if (nodes_[id].state == State::complete) {
      return send_rows(Rows(table, {sent, table.end()}), sink, runtime);
    }
    const bool goes_on = fixpoint_of(id).step();
    for (const RelationId member : members) nodes_[member].state = State::started;
    if (!goes_on && sent == table.end()) return;
  }
}

void Evaluator::compute(RelationId id, Sink& sink) {
  const auto* derived = program[id].as<Derived>();
  if (program[id].as<BatchedApply>() != nullptr) return run_batched_apply(*this, id, sink);
  if (derived == nullptr) return compute_operator(id, sink);
  auto& runners = nodes_[id].runners;
  for (std::size_t r = 0; r < derived->rules.size() && !sink.satisfied(); ++r) {
    if (r == runners.size()) runners.push_back(make_runner(id, r));
    derive(*runners[r], sink);
  }
}

void Evaluator::compute_operator(RelationId id, Sink& sink) {
  const RelationId input = *operator_input(program[id]);
  const auto produce_input = [&](Sink& entrance) {
    const std::optional<PartitionLimit>& limit = nodes_[id].partition_limit;
    if (!limit) return produce(input, entrance);
    std::optional<AnsweredPartitions> answered;
    if (std::optional<PartitionNeed> need = partition_need(program[id])) {
      const auto possible = limit->shared ? rows_if_harmless(limit->shared->relation) : Rows();
      if (!possible) return produce(input, entrance);
      answered.emplace(std::move(*need), *limit, *possible, types_of(program[input]), entrance,
                       runtime);
    }
    Sink& watcher = answered ? *answered : entrance;
    const Override limited(fixpoint_of(limit->recursion).partitions, {limit->columns, &watcher});
    produce(input, watcher);
  };
  const auto input_rows = [&] { return rows_of(input); };
  run_operator(program[id], {program[input], produce_input, input_rows}, uses[id].ordered, sink,
               runtime);
  done_reading(input);
}

void Evaluator::start_profile() {
  profile_.assign(nodes_.size(), {});
  for (RelationId id = 0; id < nodes_.size(); ++id) {
    if (const auto* derived = program[id].as<Derived>()) {
      profile_[id].rules.resize(derived->rules.size());
    }
    nodes_[id].runners.clear();
  }
  for (auto& fixpoint : fixpoints_) fixpoint.reset();
}

}  // namespace kleene::engine::inline eval
