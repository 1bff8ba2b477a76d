#include "eval/views/view_state.h"

#include <algorithm>
#include <bit>

#include "eval/views/whole_query.h"
#include "values/error.h"
#include "values/override.h"

namespace kleene::engine::inline eval {
namespace {

std::vector<std::vector<ColumnId>> find_read_columns(const Program& program) {
  std::vector<std::vector<ColumnId>> columns(program.relations.size());
  const auto read_all = [&](RelationId id) {
    columns[id] = all_columns(program[id].columns.size());
  };
  for (const Relation& relation : program.relations) {
    const auto* derived = relation.as<Derived>();
    for (std::size_t r = 0; derived != nullptr && r < derived->rules.size(); ++r) {
      for (const Atom& atom : derived->rules[r].atoms) {
        std::vector<ColumnId>& read = columns[atom.relation];
        for (ColumnId c = 0; c < atom.arguments.size(); ++c) {
          if (atom.arguments[c] != wildcard && std::ranges::count(read, c) == 0) read.push_back(c);
        }
      }
    }
  }
  for (const Relation& relation : program.relations) {
    if (const auto input = operator_input(relation)) read_all(*input);
  }
  for (const Output& output : program.outputs) read_all(output.relation);
  return columns;
}

// How long something that may never end can take, when something like it took `known`.
std::chrono::steady_clock::duration patience_after(std::chrono::steady_clock::duration known) {
  return 20 * known + std::chrono::milliseconds(100);
}

}  // namespace

View::State::State(std::string view_name, ViewRules rules, Heap& heap, TableSource tables)
    : name(std::move(view_name)),
      query(std::move(rules.query)),
      data(std::move(rules.maintained), heap),
      feeds(data.program.outputs.size()),
      tables_(std::move(tables)),
      read_columns_(find_read_columns(data.program)),
      old_ends_(data.relations.size()),
      published_(feeds.size()) {
  for (const Stratum& stratum : data.strata.strata) {
    maintainers_.push_back(make_maintainer(data, stratum));
    std::vector<RelationId>& reads = reads_.emplace_back();
    for (const RelationId id : stratum.relations) {
      for_each_read(data.program[id], [&](RelationId read) { reads.push_back(read); });
    }
  }
}

std::unique_ptr<View::State> View::State::successor(ViewRules rules) {
  auto next = std::make_unique<State>(name, std::move(rules), data.heap, tables_);
  Context context(data.heap);
  Workers workers(1);
  Runtime runtime(context, workers);
  record_all_rows(-1, runtime);
  next->feeds = std::move(feeds);
  return next;
}

void View::State::make_evaluator(Runtime& runtime) {
  runtime_identity_.reset();
  data.auxiliary.relations.clear();
  for (const Relation& relation : data.program.relations) {
    data.auxiliary.add({relation.name, relation.columns});
  }
  data.evaluator = std::make_unique<Evaluator>(data.watched, runtime, tables_);
}

void View::State::adopt(Runtime& runtime) {
  if (runtime_identity_.lock() == runtime.identity) return;
  make_evaluator(runtime);
  for (const auto& maintainer : maintainers_) {
    if (maintainer) maintainer->prepare();
  }
  runtime_identity_ = runtime.identity;
}

void View::State::ensure_built(Runtime& runtime) {
  if (!is_built) build(runtime);
}

void View::State::record_all_rows(int sign, Runtime& runtime) {
  // A feed must not be left with half of a table's rows, so this cannot be cancelled.
  Context context(runtime.heap());
  Runtime uninterrupted(context, runtime.workers);
  for (std::size_t output = 0; output < feeds.size(); ++output) {
    if (feeds[output]) {
      feeds[output]->record(*data.relations[data.program.outputs[output].relation].table, sign,
                            uninterrupted);
    }
  }
}

void View::State::build(Runtime& runtime) {
  is_built = false;
  record_all_rows(-1, runtime);
  try {
    fill_tables(runtime);
  } catch (...) {
    discard();
    throw;
  }
  runtime.release_waves();
  record_all_rows(1, runtime);
  is_built = true;
}

// Stores every relation if it can, and otherwise only the query's answer. Where a relation that the
// query may not need could be endless, the time that the query takes bounds the attempt.
void View::State::fill_tables(Runtime& runtime) {
  constexpr std::chrono::milliseconds first_try(20);
  start_afresh(runtime);
  const bool may_not_end = runtime.options.laziness && may_skip_endless(data);
  const auto bounded = [&](Clock::duration time) {
    return may_not_end ? std::optional(time) : std::nullopt;
  };
  if (!is_bare() && try_storing_all(bounded(first_try), runtime)) return;

  const Clock::time_point start = Clock::now();
  const std::vector<std::unique_ptr<Table>> answers = run_whole_query(*query, runtime, tables_);
  const Clock::duration took = Clock::now() - start;
  // The data may have changed for the better, but the tries grow further apart.
  if (std::has_single_bit(++bare_builds_) &&
      try_storing_all(bounded(patience_after(took)), runtime)) {
    bare_builds_ = 0;
    return;
  }
  for (std::size_t output = 0; output < answers.size(); ++output) {
    data.relations[data.program.outputs[output].relation].owned->take_rows(*answers[output]);
  }
}

// Returns false, having stored nothing, if it meets something that the query itself may not.
bool View::State::try_storing_all(std::optional<Clock::duration> allowed, Runtime& runtime) {
  try {
    const Clock::time_point start = Clock::now();
    const Override budget(runtime.context.budget,
                          allowed ? std::optional(start + *allowed) : std::nullopt);
    for (const auto& maintainer : maintainers_) {
      if (maintainer) maintainer->build();
    }
    adopt(runtime);
    for (const Tracked& relation : data.relations) {
      if (relation.owned != nullptr) relation.owned->reserve_states();
      if (relation.table != nullptr) relation.table->expect_changes(relation.owned != nullptr);
    }
    build_time_ = Clock::now() - start;
    return true;
  } catch (const AttemptAbandoned&) {
    start_afresh(runtime);
  } catch (const Error& error) {
    const bool is_runaway =
        error.code == sqlstate::program_limit_exceeded || error.code == sqlstate::out_of_memory;
    if (!is_error_in_data(error) && !(allowed && is_runaway)) throw;
    start_afresh(runtime);
  }
  return false;
}

void View::State::start_afresh(Runtime& runtime) {
  discard();
  make_evaluator(runtime);
  for (RelationId id = 0; id < data.relations.size(); ++id) {
    if (data.methods[id] == Maintenance::given) {
      data.relations[id].table = data.evaluator->table_of(id);
    }
  }
}

void View::State::discard() {
  data.evaluator.reset();
  runtime_identity_.reset();
  for (Tracked& relation : data.relations) {
    if (relation.owned == nullptr) continue;
    relation.forget_change();
    relation.owned->clear();
  }
}

bool View::State::is_affected(const Changes& changes) const {
  return is_built && std::ranges::any_of(data.relations, [&](const Tracked& relation) {
           const Table* table = relation.table.get();
           return table != nullptr &&
                  (changes.replaced.contains(table) || changes.listed.contains(table));
         });
}

void View::State::follow(Changes& changes, Runtime& runtime) {
  needs_settling_ = true;
  if (try_repair(changes, runtime)) return publish(changes, runtime);
  was_rebuilt = true;
  build(runtime);
  for (const Output& output : data.program.outputs) {
    changes.replaced.insert(data.relations[output.relation].table.get());
  }
}

// Returns false, having changed nothing, if the view is better built again.
bool View::State::try_repair(const Changes& changes, Runtime& runtime) {
  for (RelationId id = 0; id < data.relations.size(); ++id) {
    const Table* table = data.relations[id].table.get();
    if (table == nullptr) continue;
    old_ends_[id] = table->end();
    if (changes.replaced.contains(table)) return false;
    const auto change = changes.listed.find(table);
    if (change == changes.listed.end()) continue;
    const std::size_t rows = change->second->removed.size() + change->second->added.size();
    if (rows > 4 * batch_capacity && rows * 4 > table->size()) return false;
  }
  if (!runtime.options.repair_views || is_bare()) return false;
  adopt(runtime);

  const auto undo = [&] {
    runtime_identity_.reset();
    is_built = false;
    for (RelationId id = 0; id < data.relations.size(); ++id) {
      data.relations[id].undo(old_ends_[id]);
    }
  };
  try {
    repair(changes, runtime);
    return true;
  } catch (const AttemptAbandoned&) {
    undo();
  } catch (const Error& error) {
    undo();
    // These may come from a row that the finished view would not have, or its query not need.
    if (!is_error_in_data(error) && error.code != sqlstate::program_limit_exceeded) throw;
  } catch (...) {
    undo();
    throw;
  }
  return false;
}

// Throws AttemptAbandoned once it has taken half the time that building did.
void View::State::repair(const Changes& changes, Runtime& runtime) {
  constexpr std::chrono::milliseconds least_budget(5);
  Clock::time_point budget =
      Clock::now() + std::max<Clock::duration>(build_time_ / 2, least_budget);
  for (std::size_t s = 0; s < maintainers_.size(); ++s) {
    const std::vector<RelationId>& members = data.strata.strata[s].relations;
    const Maintenance method = data.methods[members[0]];
    const bool is_operator = method == Maintenance::regrouped || method == Maintenance::windowed;
    Tracked& first = data.relations[members[0]];
    if (method == Maintenance::given) {
      const auto change = changes.listed.find(first.table.get());
      if (change == changes.listed.end()) continue;
      first.removed.append(change->second->removed);
      first.added.append(change->second->added);
      first.table->catch_up_indexes(runtime.workers);
    } else if (std::ranges::none_of(reads_[s], [&](RelationId read) {
                 return data.relations[read].has_changed();
               })) {
      continue;
    } else if (method == Maintenance::unstored) {
      for (const RelationId id : members) data.relations[id].is_stale = true;
      continue;
    } else if (maintainers_[s]->can_repair() && !is_operator) {
      const Clock::time_point start = Clock::now();
      begin_changes(members, runtime);
      budget += Clock::now() - start;
      const Override bounded(runtime.context.budget, budget);
      maintainers_[s]->repair();
    } else {
      // Building the view again would do this work too, so it is not charged to the repair.
      const Clock::time_point start = Clock::now();
      begin_changes(members, runtime);
      const bool may_not_end = !is_operator && may_skip_endless(data);
      const Override bounded(
          runtime.context.budget,
          may_not_end ? std::optional(start + patience_after(build_time_)) : std::nullopt);
      maintainers_[s]->can_repair() ? maintainers_[s]->repair() : maintainers_[s]->recompute();
      budget += Clock::now() - start;
    }
    if (method == Maintenance::passing) continue;
    for (const RelationId id : members) {
      data.relations[id].cancel_out(read_columns_[id], runtime);
      data.relations[id].show_change();
    }
  }
}

void View::State::begin_changes(std::span<const RelationId> relations, Runtime& runtime) {
  for (const Output& output : data.program.outputs) {
    if (std::ranges::count(relations, output.relation) == 0) continue;
    data.relations[output.relation].owned->begin_changes(runtime.context);
  }
}

void View::State::publish(Changes& changes, Runtime& runtime) {
  for (std::size_t output = 0; output < feeds.size(); ++output) {
    const Tracked& relation = data.relations[data.program.outputs[output].relation];
    if (relation.has_changed() && feeds[output]) {
      Context context(runtime.heap());
      Runtime uninterrupted(context, runtime.workers);
      feeds[output]->record(relation.removed_rows(), -1, uninterrupted);
      feeds[output]->record(relation.added_rows(), 1, uninterrupted);
    }
  }
  // Copying may fail, and by then every feed must have had the change.
  for (std::size_t output = 0; output < feeds.size(); ++output) {
    const Tracked& relation = data.relations[data.program.outputs[output].relation];
    if (!relation.has_changed()) continue;
    TableChange& change = published_[output].emplace(*relation.table);
    change.removed.append(relation.removed);
    change.added.append(relation.added);
    changes.listed.emplace(change.table, &change);
  }
  for (Tracked& relation : data.relations) relation.forget_change();
}

void View::State::settle() {
  if (!std::exchange(needs_settling_, false)) return;
  for (std::optional<TableChange>& change : published_) change.reset();
  if (!is_built || is_bare()) return;
  const auto is_shared = [&](RelationId id) { return data.relations[id].table->is_shared(); };
  for (std::size_t s = 0; s < maintainers_.size(); ++s) {
    if (maintainers_[s] && std::ranges::none_of(data.strata.strata[s].relations, is_shared)) {
      maintainers_[s]->settle();
    }
  }
}

void View::State::abandon(Changes& changes) {
  is_built = false;
  for (Tracked& relation : data.relations) relation.forget_change();
  for (const Output& output : data.program.outputs) {
    changes.replaced.insert(data.relations[output.relation].table.get());
  }
}

void View::State::mark(MarkValue mark) const {
  mark_constants(data.program, mark);
  for (const Tracked& relation : data.relations) {
    if (relation.owned != nullptr) relation.owned->mark(mark);
  }
  for (const auto& maintainer : maintainers_) {
    if (maintainer && is_built && !is_bare()) maintainer->mark(mark);
  }
  for (const std::optional<OutputFeed>& feed : feeds) {
    if (feed) feed->mark(mark);
  }
}

}  // namespace kleene::engine::inline eval
