#include "eval/stores/best_store.h"

#include <algorithm>
#include <array>
#include <cassert>

namespace kleene::engine::inline eval {
namespace {

constexpr std::size_t least_round_size = 64;

}  // namespace

BestStore::BestStore(const Relation& relation, Runtime& runtime, bool best_first)
    : Store(relation, runtime,
            {.staged_width = relation.columns.size(), .ignores_duplicates = true}),
      best_(relation.as<Derived>()->best),
      value_column_(relation.as<Derived>()->best.column),
      key_columns_(all_columns(relation.columns.size())),
      order_(runtime.heap(), relation.columns[value_column_].type, relation.as<Derived>()->best),
      may_reorder_(best_first),
      keys_(runtime.memory(), relation.columns.size() - 1 - best_.payload.size()),
      values_(runtime.memory()),
      rows_(runtime.memory()),
      is_waiting_(runtime.memory()),
      entering_(runtime.memory(), relation.columns.size()),
      best_first_(best_first),
      round_size_(least_round_size) {
  std::erase_if(key_columns_, [&](ColumnId column) { return !best_.is_key(column); });
  const auto by_word = [&](ColumnId column) {
    return equal_by_word(relation.columns[column].type);
  };
  if (!best_.payload.empty() || !std::ranges::all_of(key_columns_, by_word)) {
    witnesses_.emplace(runtime.memory(), relation.columns.size());
  }
  late_columns = best_.payload;
}

std::size_t BestStore::screen(Batch rows, std::uint32_t* chosen, std::size_t worker) const {
  Scratch& scratch = runtime_.scratch(worker);
  const Scratch::Scope scope(scratch);
  std::uint32_t* keys = chosen;
  keys_.find(keys_of(rows, key_columns_, table_->types(), runtime_.heap(), scratch), keys);
  Word* known = scratch.take(rows.size);
  for (std::size_t i = 0; i < rows.size; ++i) {
    known[i] = keys[i] == KeyMap::absent ? 0 : values_[keys[i]];
  }
  const Word* values = rows.columns[value_column_];
  const bool may_tie = !best_.ties.empty();
  std::size_t count = 0;
  for (std::uint32_t i = 0; i < rows.size; ++i) {
    const bool improves =
        keys[i] == KeyMap::absent ||
        (may_tie ? !order_.better(known[i], values[i]) : order_.better(values[i], known[i]));
    chosen[count] = i;
    count += improves ? 1 : 0;
  }
  if (!goal_value_) return count;
  return std::remove_if(chosen, chosen + count,
                        [&](std::uint32_t i) { return is_past_goal(values[i]); }) -
         chosen;
}

void BestStore::stage(Batch rows, RowBuffer& staged, std::size_t worker) {
  Scratch& scratch = runtime_.scratch(worker);
  const Scratch::Scope scope(scratch);
  auto* chosen = scratch.take<std::uint32_t>(rows.size);
  staged.append(rows, {chosen, screen(rows, chosen, worker)});
}

bool BestStore::wins_tie(Batch rows, std::size_t row, std::uint32_t key) const {
  return !order_.better(values_[key], rows.columns[value_column_][row]) &&
         ValueOrder::wins_tie(
             runtime_.heap(), table_->types(), best_.ties,
             [&](ColumnId c) { return rows.columns[c][row]; },
             [&](ColumnId c) { return witnesses_->at(key, c); });
}

void BestStore::take(Batch rows, std::size_t worker) {
  assert(rows.size <= batch_capacity);
  Scratch& scratch = runtime_.scratch(worker);
  const Scratch::Scope scope(scratch);
  auto* keys = scratch.take<std::uint32_t>(rows.size);
  keys_.insert(keys_of(rows, key_columns_, table_->types(), runtime_.heap(), scratch), keys);
  values_.reserve(keys_.size());
  rows_.resize(keys_.size(), no_row);
  for (std::size_t i = 0; i < rows.size; ++i) __builtin_prefetch(values_.data() + keys[i]);
  const Word* values = rows.columns[value_column_];
  const bool may_tie = !best_.ties.empty();
  if (may_tie) is_waiting_.resize(keys_.size(), false);
  if (witnesses_) witnesses_->resize(keys_.size());
  for (std::uint32_t i = 0; i < rows.size; ++i) {
    const std::uint32_t key = keys[i];
    bool is_listed = false;  // Among the waiting improvements.
    if (key == values_.size()) {
      values_.push_back(values[i]);
    } else if (order_.better(values[i], values_[key])) {
      values_[key] = values[i];
    } else if (may_tie && wins_tie(rows, i, key)) {
      is_listed = is_waiting_[key];
    } else {
      continue;
    }
    for (ColumnId c = 0; witnesses_ && c < witnesses_->width(); ++c)
      witnesses_->column(c)[key] = rows.columns[c][i];
    if (best_.goal && rows.columns[*best_.goal][i] == 1 && !is_past_goal(values[i]))
      goal_value_ = values[i];
    if (may_tie) is_waiting_[key] = true;
    if (!is_listed) wait({values_[key], key});
  }
}

void BestStore::wait(Improvement improvement) {
  // If a step can improve on its own input, as with a negative weight, best first can take
  // exponential time. Plain rounds cannot.
  if (round_best_ && order_.better(improvement.value, *round_best_)) best_first_ = false;
  if (piles_.empty()) piles_.push_back({null_word, Buffer<Improvement>(runtime_.memory())});
  std::size_t pile = piles_.size() - 1;
  while (pile > 0 && !order_.better(improvement.value, piles_[pile].bound)) --pile;
  piles_[pile].improvements.push_back(improvement);
}

void BestStore::release() {
  const std::uint64_t generation = table_->generation();
  if (table_->end() > 2 * table_->size() + batch_capacity) settle_table();
  if (table_->generation() != generation) find_rows();

  round_best_.reset();
  if (!best_first_) return release_all();
  for (const RowId end = table_->end(); table_->end() == end && !piles_.empty();) {
    release_top_pile(true);
  }
}

void BestStore::release_all() {
  while (!piles_.empty()) release_top_pile(false);
}

void BestStore::release_top_pile(bool in_part) {
  assert(!piles_.empty());
  Buffer<Improvement>& top = piles_.back().improvements;
  const auto is_stale = [&](Improvement waiting) {
    return values_[waiting.key] != waiting.value || is_past_goal(waiting.value);
  };
  top.resize(std::remove_if(top.begin(), top.end(), is_stale) - top.begin());
  while (in_part && piles_.back().improvements.size() > round_size_) {
    if (!split_top_pile()) break;
  }
  enter({piles_.back().improvements.data(), piles_.back().improvements.size()});
  piles_.pop_back();
}

// Moves the better part of the top pile to a new pile. Returns false if its values are all equal.
bool BestStore::split_top_pile() {
  Buffer<Improvement>& top = piles_.back().improvements;
  const auto better = [&](Word value, Word other) { return order_.better(value, other); };
  std::array<Word, 9> sample;
  for (std::size_t i = 0; i < sample.size(); ++i) {
    sample[i] = top[hash_word(static_cast<Word>(top.size() + i)) % top.size()].value;
  }
  std::ranges::sort(sample, better);
  Word bound = sample[3];
  if (!better(sample[0], bound)) {
    // The sample's best value is common, so the bound is the next value after it.
    std::optional<Word> next;
    bool has_better = false;
    for (const auto& [value, key] : top) {
      has_better = has_better || better(value, bound);
      if (better(bound, value) && (!next || better(value, *next))) next = value;
    }
    if (!has_better && !next) return false;
    if (!has_better) bound = *next;
  }
  Buffer<Improvement> upper(runtime_.memory());
  std::size_t kept = 0;
  for (const Improvement improvement : top) {
    if (better(improvement.value, bound)) {
      upper.push_back(improvement);
    } else {
      top[kept++] = improvement;
    }
  }
  top.resize(kept);
  piles_.push_back({bound, std::move(upper)});
  return true;
}

void BestStore::enter(std::span<const Improvement> improvements) {
  for (std::size_t first = 0; first < improvements.size(); first += batch_capacity) {
    const auto part =
        improvements.subspan(first, std::min(batch_capacity, improvements.size() - first));
    entering_.resize(part.size());
    for (ColumnId c = 0; c < (witnesses_ ? entering_.width() : key_columns_.size()); ++c) {
      Word* words = entering_.column(witnesses_ ? c : key_columns_[c]);
      for (const auto& [value, key] : part)
        *words++ = witnesses_ ? witnesses_->at(key, c) : keys_.at(key, c);
    }
    for (const auto& [value, key] : part) __builtin_prefetch(&rows_[key]);
    for (std::size_t i = 0; i < part.size(); ++i) {
      const auto [value, key] = part[i];
      if (!witnesses_) entering_.column(value_column_)[i] = value;
      if (!is_waiting_.empty()) is_waiting_[key] = false;
      if (!round_best_ || order_.better(value, *round_best_)) round_best_ = value;
      const RowId old = std::exchange(rows_[key], table_->end() + i);
      if (old == no_row) continue;
      table_->remove(old);
      ++replaced_;
    }
    table_->append(entering_.rows());
  }
  // Rounds grow while little of their work is wasted, and shrink when much is.
  entered_ += improvements.size();
  if (entered_ < 2 * round_size_) return;
  if (replaced_ * 16 < entered_) round_size_ *= 2;
  if (replaced_ * 4 > entered_) round_size_ = std::max(round_size_ / 2, least_round_size);
  entered_ = replaced_ = 0;
}

// After the table has closed its gaps.
void BestStore::find_rows() {
  Scratch scratch;
  std::array<std::uint32_t, batch_capacity> keys;
  table_->for_each_batch([&](Batch rows, const RowId* ids) {
    const Scratch::Scope scope(scratch);
    keys_.find(keys_of(rows, key_columns_, table_->types(), runtime_.heap(), scratch), keys.data());
    for (std::size_t i = 0; i < rows.size; ++i) rows_[keys[i]] = ids[i];
  });
}

void BestStore::forget_rows() {
  keys_.clear();
  if (witnesses_) witnesses_->release();
  values_.recycle();
  rows_.recycle();
  is_waiting_.recycle();
  goal_value_.reset();
  piles_.clear();
  best_first_ = may_reorder_;
  round_best_.reset();
  round_size_ = least_round_size;
  entered_ = replaced_ = 0;
}

}  // namespace kleene::engine::inline eval
