#include "eval/operators/groups.h"

#include <algorithm>
#include <numeric>

#include "datalog/ir/uses.h"
#include "eval/stores/store.h"
#include "storage/relation/row_sort.h"

namespace kleene::engine::inline eval {
namespace {

bool keeps_rows(const AggregateCall& call) {
  return call.function->reduce != nullptr || !call.order.empty();
}

// The chosen rows' groups, and then their `columns`.
Batch with_groups(Batch rows, const std::uint32_t* groups, std::span<const std::uint32_t> chosen,
                  std::size_t width, Scratch& scratch) {
  const auto** columns = scratch.take<const Word*>(1 + width);
  Word* numbers = scratch.take(chosen.size());
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    numbers[i] = groups != nullptr ? groups[chosen[i]] : 0;
  }
  columns[0] = numbers;
  std::copy_n(pick_rows(rows, width, chosen, scratch).columns, width, columns + 1);
  return {columns, chosen.size()};
}

}  // namespace

Groups::Groups(const Aggregate& aggregate, std::span<const Type> input, Runtime& runtime)
    : aggregate_(aggregate),
      input_(input),
      runtime_(runtime),
      keys_(runtime.memory(), aggregate.keys.size()) {
  const auto by_word = [&](ColumnId key) { return equal_by_word(input[key]); };
  if (!std::ranges::all_of(aggregate.keys, by_word)) {
    spellings_.emplace(runtime.memory(), aggregate.keys.size());
  }
  calls_.reserve(aggregate.calls.size());
  for (const AggregateCall& call : aggregate.calls) {
    calls_.push_back(
        {AggregateCaller(call, input, runtime.context), Buffer<Word>(runtime.memory())});
    if (call.distinct) calls_.back().seen.emplace(runtime.memory(), 1 + call.arguments.size());
    if (!keeps_rows(call)) continue;
    std::vector<Type> types{TypeId::int8};
    for (const ColumnId argument : call.arguments) types.push_back(input[argument]);
    for (const SortKey& key : call.order) types.push_back(input[key.column]);
    calls_.back().kept = std::make_unique<Table>(runtime.heap(), std::move(types));
  }
  make_states();
}

bool Groups::can_merge(const Aggregate& aggregate, const Relation& input) {
  return !is_order_sensitive(aggregate, input) &&
         std::ranges::none_of(aggregate.calls, [](const AggregateCall& call) {
           return call.distinct || keeps_rows(call);
         });
}

void Groups::make_states() {
  for (CallState& call : calls_) {
    if (!call.kept) call.states.resize(size() * call.caller.accumulator().words, 0);
  }
}

void Groups::add(Batch rows, std::size_t worker) {
  Scratch& scratch = runtime_.scratch(worker);
  const Scratch::Scope scope(scratch);
  std::uint32_t* groups = nullptr;
  if (!aggregate_.keys.empty()) {
    groups = scratch.take<std::uint32_t>(rows.size);
    keys_.insert(keys_of(rows, aggregate_.keys, input_, runtime_.heap(), scratch), groups);
    make_states();
    for (std::size_t row = 0; spellings_ && row < rows.size; ++row) {
      if (groups[row] < spellings_->size()) continue;
      spellings_->resize(groups[row] + 1);
      for (std::size_t k = 0; k < aggregate_.keys.size(); ++k) {
        spellings_->column(k)[groups[row]] = rows.columns[aggregate_.keys[k]][row];
      }
    }
  }
  for (CallState& call : calls_) add_to(call, rows, groups, scratch);
}

void Groups::add_to(CallState& state, Batch rows, const std::uint32_t* groups, Scratch& scratch) {
  const Scratch::Scope scope(scratch);
  const AggregateCall& call = state.caller.call();
  Batch arguments = state.caller.arguments_in(rows, scratch);
  if (call.filter || state.seen || state.kept) {
    auto* places = scratch.take<std::uint32_t>(rows.size);
    std::span chosen(places, state.caller.filter(rows, places));
    if (state.seen) chosen = chosen.first(drop_repeats(state, rows, groups, chosen, scratch));
    if (chosen.empty()) return;
    if (state.kept) {
      const std::size_t width = state.kept->width() - 1;
      const auto** columns = scratch.take<const Word*>(width);
      const Word** next = std::copy_n(arguments.columns, call.arguments.size(), columns);
      for (const SortKey& key : call.order) *next++ = rows.columns[key.column];
      return state.kept->append(with_groups({columns, rows.size}, groups, chosen, width, scratch));
    }
    arguments = pick_rows(arguments, call.arguments.size(), chosen, scratch);
    if (groups != nullptr) {
      for (std::uint32_t& place : chosen) place = groups[place];
      groups = places;
    }
  }
  state.caller.accumulator().add(state.caller.on(arguments), groups, state.states.data());
}

std::size_t Groups::drop_repeats(CallState& call, Batch rows, const std::uint32_t* groups,
                                 std::span<std::uint32_t> chosen, Scratch& scratch) {
  const std::vector<ColumnId>& arguments = call.caller.call().arguments;
  const Batch keys = keys_of(rows, arguments, input_, runtime_.heap(), scratch);
  auto* fresh = scratch.take<std::uint32_t>(chosen.size());
  const std::size_t count =
      call.seen->insert(with_groups(keys, groups, chosen, arguments.size(), scratch), fresh);
  for (std::size_t i = 0; i < count; ++i) chosen[i] = chosen[fresh[i]];
  return count;
}

std::vector<Buffer<std::uint32_t>> Groups::deal(std::size_t parts) const {
  std::vector<Buffer<std::uint32_t>> dealt;
  dealt.reserve(parts);
  while (dealt.size() < parts) dealt.emplace_back(runtime_.memory());
  for (std::uint32_t group = 0; group < size(); ++group) {
    std::uint64_t hash = 0;
    for (std::size_t k = 0; k < aggregate_.keys.size(); ++k)
      hash = hash_word(keys_.at(group, k), hash);
    dealt[(hash & 0xFFFF'FFFF) * parts >> 32].push_back(group);
  }
  return dealt;
}

void Groups::merge(const Groups& other, std::span<const std::uint32_t> groups, std::size_t worker) {
  Scratch& scratch = runtime_.scratch(worker);
  const Scratch::Scope scope(scratch);
  RowBuffer keys(runtime_.memory(), aggregate_.keys.size());
  auto* ours = scratch.take<std::uint32_t>();
  for (; !groups.empty(); groups = groups.subspan(keys.size())) {
    runtime_.context.check_interrupt();
    keys.resize(std::min(groups.size(), batch_capacity));
    for (std::size_t k = 0; k < keys.width(); ++k) {
      for (std::size_t i = 0; i < keys.size(); ++i)
        keys.column(k)[i] = other.keys_.at(groups[i], k);
    }
    const std::size_t known = size();
    keys_.insert(keys.rows(), ours);
    make_states();
    for (std::size_t c = 0; c < calls_.size(); ++c) {
      const Accumulator& accumulator = calls_[c].caller.accumulator();
      const Call call = calls_[c].caller.on({});
      const auto their_state = [&](std::size_t i) {
        return &other.calls_[c].states[groups[i] * accumulator.words];
      };
      for (std::size_t i = 0; i < keys.size(); ++i) __builtin_prefetch(their_state(i));
      for (std::size_t i = 0; i < keys.size(); ++i) {
        Word* state = &calls_[c].states[ours[i] * accumulator.words];
        ours[i] < known ? accumulator.merge(call, state, their_state(i))
                        : void(std::copy_n(their_state(i), accumulator.words, state));
      }
    }
  }
}

void Groups::reduce_kept_rows(CallState& state, Scratch& scratch, Workers& workers) {
  const AggregateCall& call = state.caller.call();
  const Table& kept = *state.kept;
  const ColumnId arity = call.arguments.size();
  std::vector<SortKey> order{{0}};
  for (SortKey key : call.order) {
    key.column = arity + order.size();
    order.push_back(key);
  }
  // PostgreSQL sorts to find the distinct values, and people rely on it.
  for (ColumnId a = 0; call.distinct && a < arity; ++a) order.push_back({1 + a});
  Buffer<RowId> sorted(runtime_.memory(), kept.end());
  std::iota(sorted.begin(), sorted.end(), 0);
  sort_rows({kept, kept.types(), order}, sorted,
            {runtime_.context, workers, runtime_.options.parallel_rows});
  RowBuffer arguments(runtime_.memory(), arity);
  arguments.resize(1);
  for (std::size_t group = 0, end = 0; group < size(); ++group) {
    if (group % batch_capacity == 0) runtime_.context.check_interrupt();
    const std::size_t begin = end;
    while (end < sorted.size() && kept.at(sorted[end], 0) == static_cast<Word>(group)) ++end;
    arguments.resize(end - begin);
    for (ColumnId a = 0; a < arity; ++a) {
      kept.gather(1 + a, {sorted.data() + begin, end - begin}, arguments.column(a));
    }
    state.states.push_back(state.caller.reduce(arguments.rows(), scratch));
  }
}

bool Groups::mark(MarkValue mark) const {
  if (spellings_) return false;
  for (std::size_t k = 0; k < aggregate_.keys.size(); ++k) {
    const Type& type = input_[aggregate_.keys[k]];
    for (std::size_t group = 0; group < size() && uses_heap(type.id); ++group)
      mark(type, keys_.at(group, k));
  }
  for (const CallState& state : calls_) {
    const AggregateCall& call = state.caller.call();
    const auto is_on_heap = [&](ColumnId argument) { return uses_heap(input_[argument].id); };
    if (state.seen && std::ranges::any_of(call.arguments, is_on_heap)) return false;
    const Accumulator& accumulator = state.caller.accumulator();
    if (state.kept) state.kept->mark(mark);
    for (std::size_t group = 0; !state.kept && accumulator.mark != nullptr && group < size();
         ++group) {
      accumulator.mark(input_[call.arguments[0]], &state.states[group * accumulator.words], mark);
    }
  }
  return true;
}

void Groups::send(const Outlet& outlet, Workers& workers) {
  Scratch& scratch = runtime_.scratch(outlet.worker);
  for (CallState& call : calls_) {
    if (call.kept) reduce_kept_rows(call, scratch, workers);
  }
  const std::size_t keys = aggregate_.keys.size();
  for (std::size_t first = 0; first < size() && !outlet.satisfied();
       first += runtime_.options.batch_rows) {
    runtime_.context.check_interrupt();
    const Scratch::Scope scope(scratch);
    const std::size_t count = std::min(runtime_.options.batch_rows, size() - first);
    const auto** columns = scratch.take<const Word*>(keys + calls_.size());
    for (std::size_t c = 0; c < keys + calls_.size(); ++c) {
      Word* words = scratch.take(count);
      columns[c] = words;
      if (c < keys) {
        spellings_ ? void(columns[c] = spellings_->column(c) + first)
                   : keys_.read(c, first, count, words);
        continue;
      }
      const CallState& call = calls_[c - keys];
      for (std::size_t group = first; group < first + count; ++group) {
        *words++ = call.kept
                       ? call.states[group]
                       : call.caller.finish(&call.states[group * call.caller.accumulator().words]);
      }
    }
    outlet.put({columns, count});
  }
}

}  // namespace kleene::engine::inline eval
