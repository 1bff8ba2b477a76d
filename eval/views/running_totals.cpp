#include "eval/views/running_totals.h"

#include <algorithm>

namespace kleene::engine::inline eval {

RunningTotals::RunningTotals(ViewData& view, const Stratum& stratum)
    : Maintainer(view, stratum),
      aggregate_(*relation().as<Aggregate>()),
      input_types_(types_of(view.program[aggregate_.input])),
      spelled_keys_(spelled_columns(std::span(relation().columns).first(aggregate_.keys.size()))),
      results_(*tracked().table, all_columns(aggregate_.keys.size()), types_of(relation())),
      keys_(view.heap.memory(), aggregate_.keys.size()),
      spellings_(view.heap.memory(), aggregate_.keys.size()),
      groups_(view.heap.memory()),
      touched_(view.heap.memory()) {
  for (std::size_t c = 0; c < aggregate_.calls.size(); ++c) {
    states_.emplace_back(view.heap.memory());
  }
}

void RunningTotals::make_callers() {
  callers_.clear();
  for (const AggregateCall& call : aggregate_.calls) {
    callers_.emplace_back(call, running_accumulator(call), input_types_, runtime().context);
  }
}

void RunningTotals::build() {
  make_callers();
  keys_.clear();
  spellings_.release();
  groups_.recycle();
  touched_.recycle();
  for (Buffer<Word>& states : states_) states.recycle();
  tracked().owned->clear();
  if (aggregate_.keys.empty()) {
    const Scratch::Scope scope(runtime().scratch(0));
    touch_groups({nullptr, 1});
  }
  const auto add_rows = [&](Batch rows) { add(rows); };
  CallbackSink sink({input_types_.size()}, add_rows);
  view_.evaluator->produce(aggregate_.input, sink);
  publish();
  tracked().forget_change();
  view_.evaluator->assume(id(), *tracked().table);
}

void RunningTotals::prepare() {
  make_callers();
  results_.prepare(runtime().workers);
  input_rules_.clear();
  if (!may_reread_groups(relation())) return;
  const Relation& input = view_.program[aggregate_.input];
  if (view_.methods[aggregate_.input] == Maintenance::passing) {
    const RelationId groups = view_.declare(input.columns);
    for (const Rule& rule : input.as<Derived>()->rules) {
      Rule again = rule;
      add_head_atom(again, groups, input.columns, aggregate_.keys, 0);
      input_rules_.emplace_back(view_, std::move(again), rule);
    }
    return;
  }
  Locator(*view_.relations[aggregate_.input].table, aggregate_.keys, input_types_)
      .prepare(runtime().workers);
  const auto is_large = [](const Group& group) {
    return group.rows > OrderedGroups::most_unordered_rows;
  };
  for (const AggregateCall& call : aggregate_.calls) {
    if (picks_extreme(call) && std::ranges::any_of(groups_, is_large)) {
      in_order_of(call).prepare(runtime());
    }
  }
}

void RunningTotals::repair() {
  const Tracked& input = view_.relations[aggregate_.input];
  for_each_batch(input.removed_rows(), runtime(), [&](Batch rows) { take_back(rows); });
  for_each_batch(input.added_rows(), runtime(), [&](Batch rows) { add(rows); });
  restore_states();
  publish();
  if (groups_.size() > tracked().table->size() * 5 / 4 + batch_capacity) drop_empty_groups();
}

// Gives each row's group, from the scratch.
std::uint32_t* RunningTotals::touch_groups(Batch rows) {
  Scratch& scratch = runtime().scratch(0);
  auto* groups = scratch.take<std::uint32_t>(rows.size);
  keys_.insert(keys_of(rows, aggregate_.keys, input_types_, view_.heap, scratch), groups);
  groups_.resize(keys_.size(), {});
  spellings_.resize(keys_.size());
  for (std::size_t c = 0; c < callers_.size(); ++c) {
    states_[c].resize(keys_.size() * callers_[c].accumulator().words, 0);
  }
  for (std::size_t row = 0; row < rows.size; ++row) {
    if (!std::exchange(groups_[groups[row]].is_touched, true)) touched_.push_back(groups[row]);
  }
  return groups;
}

bool RunningTotals::is_spelled_so(std::uint32_t group, Batch rows, std::size_t row) const {
  return std::ranges::all_of(spelled_keys_, [&](ColumnId k) {
    const ColumnId column = aggregate_.keys[k];
    const Word value = rows.columns[column][row];
    return value == spellings_.at(group, k) ||
           same_value(view_.heap, exactly(input_types_[column]), value, spellings_.at(group, k));
  });
}

void RunningTotals::add(Batch rows) {
  Scratch& scratch = runtime().scratch(0);
  const Scratch::Scope scope(scratch);
  const std::uint32_t* groups = touch_groups(rows);
  for (std::size_t row = 0; row < rows.size; ++row) {
    Group& group = groups_[groups[row]];
    if (group.rows++ > 0) {
      group.rows_spelled_so += is_spelled_so(groups[row], rows, row) ? 1 : 0;
      continue;
    }
    group.rows_spelled_so = 1;
    for (std::size_t k = 0; k < aggregate_.keys.size(); ++k) {
      spellings_.column(k)[groups[row]] = rows.columns[aggregate_.keys[k]][row];
    }
  }
  auto* chosen = scratch.take<std::uint32_t>(rows.size);
  for (std::size_t c = 0; c < callers_.size(); ++c) {
    const AggregateCaller& caller = callers_[c];
    const std::size_t count = caller.filter(rows, chosen);
    const Batch arguments = pick_rows(caller.arguments_in(rows, scratch),
                                      caller.call().arguments.size(), {chosen, count}, scratch);
    for (std::size_t i = 0; i < count; ++i) chosen[i] = groups[chosen[i]];
    if (count > 0) {
      caller.accumulator().add(caller.on(arguments), aggregate_.keys.empty() ? nullptr : chosen,
                               states_[c].data());
    }
  }
}

void RunningTotals::take_back(Batch rows) {
  Scratch& scratch = runtime().scratch(0);
  const std::uint32_t* groups = touch_groups(rows);
  auto* chosen = scratch.take<std::uint32_t>(rows.size);
  for (std::size_t row = 0; row < rows.size; ++row) {
    Group& group = groups_[groups[row]];
    --group.rows;
    group.rows_spelled_so -= is_spelled_so(groups[row], rows, row) ? 1 : 0;
    group.is_unsure = group.is_unsure || (group.rows_spelled_so == 0 && group.rows > 0);
  }
  for (std::size_t c = 0; c < callers_.size(); ++c) {
    const Accumulator& accumulator = callers_[c].accumulator();
    const Call call = callers_[c].on(callers_[c].arguments_in(rows, scratch));
    for (const std::uint32_t row : std::span(chosen, callers_[c].filter(rows, chosen))) {
      Group& group = groups_[groups[row]];
      bool& has_failed =
          picks_extreme(callers_[c].call()) ? group.has_lost_extreme : group.is_unsure;
      has_failed = has_failed || accumulator.remove == nullptr ||
                   !accumulator.remove(call, row, state_of(c, groups[row]));
    }
  }
}

OrderedGroups RunningTotals::in_order_of(const AggregateCall& call) const {
  const SortKey best_first{call.arguments[0], call.role() == Role::greatest, false};
  return {*view_.relations[aggregate_.input].table, aggregate_.keys, std::span(&best_first, 1)};
}

void RunningTotals::find_extremes(Batch key, std::uint32_t group) {
  const Table& input = *view_.relations[aggregate_.input].table;
  for (std::size_t c = 0; c < callers_.size(); ++c) {
    const AggregateCall& call = callers_[c].call();
    if (!picks_extreme(call)) continue;
    std::fill_n(state_of(c, group), callers_[c].accumulator().words, 0);
    const OrderedGroups ordered = in_order_of(call);
    std::optional<RowId> best;
    ordered.scan(key, 0, runtime(), [&](RowId next) {
      const Word value = input.at(next, call.arguments[0]);
      if (value == null_word || (best && !ordered.are_tied(*best, next))) return false;
      if (call.filter && input.at(next, *call.filter) != 1) return true;
      const Word* const column = &value;
      callers_[c].add({&column, 1}, state_of(c, group), runtime().scratch(0));
      best = next;
      // The function chooses among equal values that look different.
      return has_spellings(input_types_[call.arguments[0]]);
    });
  }
}

// `groups` are laid out as the input's rows.
void RunningTotals::reread(const Table& groups) {
  const auto add_rows = [&](Batch batch) { add(batch); };
  if (!input_rules_.empty()) {
    CallbackSink sink({input_types_.size()}, add_rows);
    for (BackwardRule& rule : input_rules_)
      rule.run(groups, [](RelationId) { return Rows(); }, sink);
    return;
  }
  const Table& input = *view_.relations[aggregate_.input].table;
  std::vector<RowId> rows;
  for_each_batch(groups, runtime(), [&](Batch keys) {
    Locator(input, aggregate_.keys, input_types_)
        .find(keys, runtime(), [&](std::size_t, RowId row) {
          rows.push_back(row);
          return true;
        });
  });
  std::ranges::reverse(rows);
  for_each_batch(Rows::listed(input, rows), runtime(), add_rows);
}

// Mends the states that could not take a row back.
void RunningTotals::restore_states() {
  std::optional<Table> unsure;
  std::vector<Word> row(input_types_.size(), null_word);
  std::vector<const Word*> columns(row.size());
  std::ranges::transform(row, columns.begin(), [](const Word& word) { return &word; });
  for (const std::uint32_t id : touched_) {
    Group& group = groups_[id];
    const bool has_lost_extreme = std::exchange(group.has_lost_extreme, false);
    if (!group.is_unsure && !has_lost_extreme) continue;
    for (std::size_t k = 0; k < aggregate_.keys.size(); ++k) {
      row[aggregate_.keys[k]] = spellings_.at(id, k);
    }
    if (!std::exchange(group.is_unsure, false) && group.rows > OrderedGroups::most_unordered_rows) {
      find_extremes({columns.data(), 1}, id);
      continue;
    }
    for (std::size_t c = 0; c < callers_.size(); ++c) {
      std::fill_n(state_of(c, id), callers_[c].accumulator().words, 0);
    }
    if (std::exchange(group.rows, 0) == 0) continue;
    if (!unsure) unsure.emplace(view_.heap, input_types_);
    unsure->append_row(row);
  }
  if (unsure) reread(*unsure);
}

// Replaces the rows of the touched groups.
void RunningTotals::publish() {
  const std::size_t keys = aggregate_.keys.size();
  const bool replaces = tracked().table->end() > 0;
  RowBuffer rows(runtime().memory(), keys + callers_.size());
  for (std::size_t first = 0; first < touched_.size(); first += batch_capacity) {
    runtime().context.check_interrupt();
    const std::span groups(&touched_[first], std::min(batch_capacity, touched_.size() - first));
    rows.resize(groups.size());
    for (std::size_t k = 0; k < keys; ++k) pick(spellings_.column(k), groups, rows.column(k));
    if (replaces) {
      results_.find(rows.rows(), runtime(), [&](std::size_t, RowId stored) {
        tracked().remove(stored);
        return false;
      });
    }
    std::size_t count = 0;
    for (const std::uint32_t group : groups) {
      groups_[group].is_touched = false;
      if (groups_[group].rows == 0 && keys > 0) continue;
      for (std::size_t k = 0; k < keys; ++k) rows.column(k)[count] = spellings_.at(group, k);
      for (std::size_t c = 0; c < callers_.size(); ++c) {
        rows.column(keys + c)[count] = callers_[c].finish(state_of(c, group));
      }
      ++count;
    }
    rows.resize(count);
    if (count > 0) tracked().append(rows.rows());
  }
  touched_.recycle();
}

void RunningTotals::drop_empty_groups() {
  KeyMap kept(runtime().memory(), aggregate_.keys.size());
  RowBuffer key(runtime().memory(), aggregate_.keys.size());
  key.resize(1);
  for (std::uint32_t group = 0; group < groups_.size(); ++group) {
    if (groups_[group].rows == 0) continue;
    std::uint32_t place = 0;
    for (std::size_t k = 0; k < key.width(); ++k) key.column(k)[0] = keys_.at(group, k);
    kept.insert(key.rows(), &place);
    if (place == group) continue;
    groups_[place] = groups_[group];
    for (std::size_t k = 0; k < key.width(); ++k) {
      spellings_.column(k)[place] = spellings_.at(group, k);
    }
    for (std::size_t c = 0; c < callers_.size(); ++c) {
      const std::size_t words = callers_[c].accumulator().words;
      std::copy_n(&states_[c][group * words], words, &states_[c][place * words]);
    }
  }
  keys_ = std::move(kept);
  groups_.resize(keys_.size());
  for (std::size_t c = 0; c < callers_.size(); ++c) {
    states_[c].resize(keys_.size() * callers_[c].accumulator().words);
  }
}

void RunningTotals::mark(MarkValue mark) const {
  for (std::size_t k = 0; k < aggregate_.keys.size(); ++k) {
    const Type& type = input_types_[aggregate_.keys[k]];
    for (std::size_t group = 0; group < groups_.size() && uses_heap(type.id); ++group) {
      mark(type, keys_.at(group, k));
      mark(type, spellings_.at(group, k));
    }
  }
  for (std::size_t c = 0; c < aggregate_.calls.size(); ++c) {
    const AggregateCall& call = aggregate_.calls[c];
    const Accumulator& accumulator = running_accumulator(call);
    for (std::size_t word = 0; word < states_[c].size() && accumulator.mark != nullptr;
         word += accumulator.words) {
      accumulator.mark(input_types_[call.arguments[0]], &states_[c][word], mark);
    }
  }
}

}  // namespace kleene::engine::inline eval
