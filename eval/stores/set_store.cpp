#include "eval/stores/set_store.h"

#include <algorithm>
#include <array>
#include <bit>
#include <bitset>
#include <cassert>

#include "values/vectorised.h"

namespace kleene::engine::inline eval {
namespace {

// A word's partition and its `rest` together identify it, and the rests of close words are closer
// still, so each partition's keys are as dense as all the keys were.
Word rest_of(Word word, int bits) { return word == null_word ? word : word >> bits; }

KLEENE_VECTORISED void find_partitions(const Word* words, std::size_t count, int bits,
                                       std::uint32_t* __restrict partitions) {
  const std::uint64_t mask = (std::uint64_t{1} << bits) - 1;
  for (std::size_t i = 0; i < count; ++i) {
    const auto rest = static_cast<std::uint64_t>(words[i] >> bits);
    partitions[i] = (words[i] + (rest * 0x9E37'79B9'7F4A'7C15ULL >> 56)) & mask;
  }
}

}  // namespace

SetStore::SetStore(const Relation& relation, Runtime& runtime)
    : Store(relation, runtime,
            {.staged_width = relation.columns.size(), .ignores_duplicates = true}),
      columns_(all_columns(relation.columns.size())) {
  partitions_.push_back({RowSet(runtime.memory(), columns_.size())});
  constexpr std::size_t most_remembered_rows = std::size_t{8} << 20;
  const std::size_t workers = runtime.workers.size();
  for (std::size_t worker = 0; worker < workers; ++worker) {
    filters_.emplace_back(runtime.memory(), columns_.size(), 3.5, most_remembered_rows / workers);
  }
}

void SetStore::take(Batch rows, std::size_t worker) {
  assert(rows.size <= batch_capacity);
  Scratch& scratch = runtime_.scratch(worker);
  const Scratch::Scope scope(scratch);
  std::span<const std::uint32_t> fresh;
  if (partitions_.size() == 1) {
    auto* lacked = scratch.take<std::uint32_t>(rows.size);
    const Batch keys = keys_of(rows, columns_, table_->types(), runtime_.heap(), scratch);
    fresh = {lacked, partitions_[0].rows.insert(keys, lacked)};
  } else {
    deal_rows(rows, dealt_[0], worker);
    for (std::size_t p = 0; p < partitions_.size(); ++p) mark_new(p, dealt_[0], worker);
    fresh = list_new(dealt_[0]);
  }
  if (!fresh.empty()) table_->append(pick_rows(rows, columns_.size(), fresh, scratch));
}

void SetStore::stage(Batch rows, RowBuffer& staged, std::size_t worker) {
  Scratch& scratch = runtime_.scratch(worker);
  const Scratch::Scope scope(scratch);
  auto* kept = scratch.take<std::uint32_t>(rows.size);
  const auto count = filters_[worker].filter(rows, kept);
  count ? staged.append(rows, {kept, *count}) : staged.append(rows);
}

void SetStore::commit(std::span<RowBuffer> wave) {
  std::size_t rows = 0;
  for (const RowBuffer& staged : wave) rows += staged.size();
  if (rows < 2 * runtime_.options.parallel_rows || columns_.empty() ||
      runtime_.workers.size() == 1) {
    return Sink::commit(wave);
  }
  while (dealt_.size() < wave.size()) dealt_.emplace_back(runtime_.memory(), columns_.size());
  if (partitions_.size() == 1) split(wave);

  // The keys are dealt into borrowed buffers, which the other relations' stores use too.
  const Runtime::Wave borrowed = runtime_.lend_wave(wave.size(), columns_.size());
  const auto swap_buffers = [&] {
    for (std::size_t b = 0; b < wave.size(); ++b) std::swap(dealt_[b].keys, (*borrowed)[b]);
  };
  swap_buffers();
  Workers& workers = runtime_.workers;
  workers.for_each(wave.size(), [&](std::size_t b, std::size_t worker) {
    deal_rows(wave[b].rows(), dealt_[b], worker);
  });
  workers.for_each(partitions_.size(), [&](std::size_t partition, std::size_t worker) {
    for (std::size_t b = 0; b < wave.size(); ++b) mark_new(partition, dealt_[b], worker);
  });
  workers.for_each(wave.size(), [&](std::size_t b, std::size_t) {
    const std::span<const std::uint32_t> fresh = list_new(dealt_[b]);
    if (fresh.size() == wave[b].size()) return;
    for (const ColumnId c : columns_) pick(wave[b].column(c), fresh, wave[b].column(c));
    wave[b].resize(fresh.size());
  });
  swap_buffers();
  table_->append(wave, workers);
}

void SetStore::restart(ColumnId column, const Extent& extent) {
  clear_table();
  partitions_[0].rows.restart(column, extent);
}

void SetStore::forget_rows() {
  partitions_.erase(partitions_.begin() + 1, partitions_.end());
  partitions_[0].rows.clear();
  dealt_.clear();
  for (DuplicateFilter& filter : filters_) filter.clear();
}

// Splits by the first column that has many values, or else by the one that has most.
void SetStore::split(std::span<const RowBuffer> wave) {
  const std::size_t count = std::min<std::size_t>(std::bit_ceil(runtime_.workers.size()), 64);
  std::size_t most_values = 0;
  for (ColumnId c = 0; c < columns_.size() && most_values < count * 32; ++c) {
    std::bitset<4096> seen;
    for (const RowBuffer& staged : wave) {
      for (const Word word : std::span(staged.column(c), staged.size())) {
        seen.set(hash_word(word) % seen.size());
      }
    }
    if (seen.count() > most_values) split_column_ = c;
    most_values = std::max(most_values, seen.count());
  }
  const RowSet whole = std::move(partitions_[0].rows);
  partitions_.clear();
  for (std::size_t p = 0; p < count; ++p) {
    partitions_.push_back({RowSet(runtime_.memory(), columns_.size())});
  }
  whole.for_each_batch([&](Batch keys) {
    deal(keys, dealt_[0]);
    for (std::size_t p = 0; p < count; ++p) mark_new(p, dealt_[0], 0);
  });
}

void SetStore::deal_rows(Batch rows, Dealt& dealt, std::size_t worker) const {
  Scratch& scratch = runtime_.scratch(worker);
  const Scratch::Scope scope(scratch);
  deal(keys_of(rows, columns_, table_->types(), runtime_.heap(), scratch), dealt);
}

void SetStore::deal(Batch keys, Dealt& dealt) const {
  const int bits = std::countr_zero(partitions_.size());
  dealt.keys.recycle();
  dealt.keys.resize(keys.size);
  dealt.places.resize(keys.size);
  dealt.is_new.assign(keys.size, 0);
  const std::span places(dealt.places.data(), keys.size);
  find_partitions(keys.columns[split_column_], keys.size, bits, places.data());

  // Four quarters are counted and placed side by side, so that no step waits for the one before.
  constexpr std::size_t ways = 4;
  const std::size_t quarter = keys.size / ways;
  std::array<std::array<std::uint32_t, 64>, ways> cursors{};
  const auto for_each_place = [&](const auto& visit) {
    for (std::size_t i = 0; i < quarter; ++i) {
      for (std::size_t way = 0; way < ways; ++way) visit(cursors[way], places[way * quarter + i]);
    }
    for (std::uint32_t& place : places.subspan(ways * quarter)) visit(cursors.back(), place);
  };
  for_each_place([](auto& cursor, std::uint32_t partition) { ++cursor[partition]; });
  dealt.starts.assign(1, 0);
  for (std::size_t p = 0; p < partitions_.size(); ++p) {
    std::uint32_t next = dealt.starts.back();
    for (auto& cursor : cursors) next += std::exchange(cursor[p], next);
    dealt.starts.push_back(next);
  }
  for_each_place([](auto& cursor, std::uint32_t& place) { place = cursor[place]++; });

  for (const ColumnId c : columns_) {
    const Word* words = keys.columns[c];
    Word* out = dealt.keys.column(c);
    const int shift = c == split_column_ ? bits : 0;
    for (std::size_t i = 0; i < places.size(); ++i) out[places[i]] = rest_of(words[i], shift);
  }
}

void SetStore::mark_new(std::size_t partition, Dealt& dealt, std::size_t worker) {
  Scratch& scratch = runtime_.scratch(worker);
  const Scratch::Scope scope(scratch);
  const auto** keys = scratch.take<const Word*>(columns_.size());
  auto* lacked = scratch.take<std::uint32_t>();
  const std::size_t end = dealt.starts[partition + 1];
  for (std::size_t first = dealt.starts[partition]; first < end; first += batch_capacity) {
    for (const ColumnId c : columns_) keys[c] = dealt.keys.column(c) + first;
    const std::size_t count =
        partitions_[partition].rows.insert({keys, std::min(batch_capacity, end - first)}, lacked);
    std::uint8_t* is_new = &dealt.is_new[first];
    for (std::size_t i = 0; i < count; ++i) is_new[lacked[i]] = 1;
  }
}

std::span<const std::uint32_t> SetStore::list_new(Dealt& dealt) {
  std::uint32_t* places = dealt.places.data();
  const std::uint8_t* is_new = dealt.is_new.data();
  std::size_t count = 0;
  for (std::uint32_t row = 0, rows = dealt.places.size(); row < rows; ++row) {
    const std::size_t fresh = is_new[places[row]];
    places[count] = row;
    count += fresh;
  }
  return {places, count};
}

}  // namespace kleene::engine::inline eval
