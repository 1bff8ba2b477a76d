#include "storage/relation/index.h"

#include <algorithm>
#include <bit>
#include <cassert>

#include <cstring>
#include "storage/relation/index_keys.h"
#include "values/error.h"

namespace kleene::engine::inline storage {
namespace {

std::size_t padded_size(std::size_t size) {
  const std::size_t unit = std::max<std::size_t>(std::bit_floor(size) / 8, 1);
  return (size + unit - 1) / unit * unit;
}

}  // namespace

Index::Index(const Table& table, std::span<const std::uint32_t> columns)
    : table_(table),
      columns_(columns.begin(), columns.end()),
      buckets_(table.memory()),
      pool_(table.memory()),
      room_(table.memory()),
      hashes_(table.memory()) {
  assert(!columns.empty() && std::ranges::max(columns) < table.width());
  has_derived_keys_ = std::ranges::any_of(
      columns, [&](std::uint32_t column) { return !equal_by_word(table.types()[column]); });
}

Index::Index(const Table& table, const Index& model)
    : table_(table),
      columns_(model.columns_),
      has_derived_keys_(model.has_derived_keys_),
      end_(model.end_),
      keys_(model.keys_),
      longest_(model.longest_),
      buckets_(model.buckets_.copy()),
      pool_(model.pool_.copy()),
      room_(model.room_.copy()),
      vacated_(model.vacated_),
      base_(model.base_),
      direct_keys_(model.direct_keys_),
      hashes_(model.hashes_.copy()),
      regions_(model.regions_),
      region_size_(model.region_size_),
      region_keys_(model.region_keys_) {}

bool Index::is_current() const { return end_ == table_.end() && !buckets_.empty(); }

void Index::catch_up(Workers& workers) {
  assert(end_ <= table_.end());
  const RowRange added{end_, table_.end()};
  if (is_current()) return;
  if (has_derived_keys_) table_.heap().note_hidden_keys();
  // Appending takes one thread, and about twice as long for a row as building does.
  const bool builds_sooner =
      added.size() >= end_ ||
      (added.size() >= rows_per_partition && added.size() * 2 * workers.size() >= added.end);
  if (builds_sooner || !append(added)) build(workers);
  end_ = added.end;
}

// A change that adds a row to each of many long lists would otherwise have to move them all.
void Index::expect_rows(bool pads) {
  if (!room_.empty()) return;
  room_.resize(buckets_.size(), 0);
  if (!pads || longest_ < 64) return;
  std::size_t end = 0;
  for (const Bucket& bucket : buckets_) end += padded_size(bucket.size);
  if (end > std::numeric_limits<std::int32_t>::max()) return;
  pool_.resize(end + overread);
  // The lists lie in the order of their buckets, so each moves towards the end.
  for (std::size_t slot = buckets_.size(); slot-- > 0;) {
    Bucket& bucket = buckets_[slot];
    end -= padded_size(bucket.size);
    if (bucket.size < 2) continue;
    std::memmove(&pool_[end], &pool_[bucket.start], bucket.size * sizeof(RowId));
    bucket.start = end;
    room_[slot] = padded;
  }
}

void Index::find(Batch keys, const RowId** rows, std::uint32_t* counts) const {
  assert(keys.size <= batch_capacity);
  assert(!buckets_.empty());
  const auto report = [&](std::size_t i, const Bucket& bucket) {
    rows[i] = rows_of(bucket);
    counts[i] = bucket.size;
  };
  if (is_direct()) {
    const Word* words = keys.columns[0];
    for (std::size_t i = 0; i < keys.size; ++i) report(i, buckets_[direct_slot(words[i])]);
    return;
  }
  std::array<std::uint64_t, batch_capacity> hashes;
  hash_keys(keys, columns_.size(), hashes.data());
  std::array<std::size_t, batch_capacity> slots;
  std::array<std::size_t, batch_capacity> ends;  // Of their regions.
  for (std::size_t i = 0; i < keys.size; ++i) {
    slots[i] = home_of(hashes[i]);
    ends[i] = (region_of(hashes[i]) + 1) * region_size_;
    __builtin_prefetch(&hashes_[slots[i]]);
    __builtin_prefetch(&buckets_[slots[i]]);
  }
  probe_together(keys.size, [&](std::size_t i) {
    const std::size_t slot = slots[i];
    const bool moves = std::min<std::uint64_t>(buckets_[slot].size, hashes_[slot] ^ hashes[i]) != 0;
    slots[i] = slot + (moves ? 1 : 0);
    if (slots[i] == ends[i]) [[unlikely]] {
      slots[i] -= region_size_;
    }
    return moves;
  });
  if (columns_.size() > 1 && keys_ > 0) confirm_slots(keys, hashes.data(), slots.data());
  for (std::size_t i = 0; i < keys.size; ++i) report(i, buckets_[slots[i]]);
}

// Longer keys may share a hash. They are read a column at a time, so that the cache misses overlap.
void Index::confirm_slots(Batch keys, const std::uint64_t* hashes, std::size_t* slots) const {
  std::array<std::uint32_t, batch_capacity> found;
  std::array<RowId, batch_capacity> first_rows;
  std::size_t count = 0;
  for (std::uint32_t i = 0; i < keys.size; ++i) {
    const Bucket& bucket = buckets_[slots[i]];
    found[count] = i;
    first_rows[count] = *rows_of(bucket);
    count += bucket.size != 0 ? 1 : 0;
  }
  std::array<Word, batch_capacity> stored;
  for (std::size_t k = 0; k < columns_.size(); ++k) {
    table_.gather(columns_[k], {first_rows.data(), count}, stored.data());
    for (std::size_t f = 0; f < count; ++f) {
      const std::uint32_t i = found[f];
      if (stored[f] != keys.columns[k][i]) slots[i] = hashed_slot(hashes[i], keys, i);
    }
  }
}

std::size_t Index::hashed_slot(std::uint64_t hash, Batch keys, std::size_t row) const {
  const std::size_t region_end = (region_of(hash) + 1) * region_size_;
  for (std::size_t slot = home_of(hash);;) {
    const Bucket& bucket = buckets_[slot];
    if (bucket.size == 0) return slot;
    if (hashes_[slot] == hash && (columns_.size() == 1 || has_key(*rows_of(bucket), keys, row))) {
      return slot;
    }
    if (++slot == region_end) slot -= region_size_;
  }
}

bool Index::has_key(RowId stored, Batch keys, std::size_t row) const {
  for (std::size_t k = 0; k < columns_.size(); ++k) {
    const Word value = table_.at(stored, columns_[k]);
    const Word key = keys.columns[k][row];
    if (value == key) continue;
    if (!has_derived_keys_ || key_of(table_.heap(), table_.types()[columns_[k]], value) != key) {
      return false;
    }
  }
  return true;
}

// Returns false, having done nothing, if the new keys do not suit direct addressing.
bool Index::append(RowRange rows) {
  if (is_direct()) {
    const Extent& extent = table_.column(columns_[0]).extent();
    if (!extent.empty()) {
      const std::uint64_t last = Extent::distance(base_, extent.greatest);
      if (extent.least < base_ || last > 8 * std::uint64_t{rows.end} + 4096) return false;
      direct_keys_ = std::max(direct_keys_, last + 1);
      buckets_.resize(first_key + direct_keys_ + overread, {});
    }
  }
  room_.resize(buckets_.size(), 0);
  KeyReader reader(*this);
  for (std::size_t first = rows.begin; first < rows.end; first += batch_capacity) {
    const Batch keys = reader.read(first, std::min(batch_capacity, rows.end - first));
    if (is_direct()) {
      for (std::size_t i = 0; i < keys.size; ++i) {
        append_to(direct_slot(keys.columns[0][i]), first + i);
      }
      continue;
    }
    const std::uint64_t* hashes = reader.hashes();
    for (std::size_t i = 0; i < keys.size; ++i) {
      __builtin_prefetch(&buckets_[home_of(hashes[i])]);
      __builtin_prefetch(&hashes_[home_of(hashes[i])]);
    }
    for (std::size_t i = 0; i < keys.size; ++i) {
      std::size_t& region_keys = region_keys_[region_of(hashes[i])];
      if (region_keys * 5 >= region_size_ * 4) double_regions();
      const std::size_t slot = hashed_slot(hashes[i], keys, i);
      region_keys += buckets_[slot].size == 0 ? 1 : 0;
      hashes_[slot] = hashes[i];
      append_to(slot, first + i);
    }
  }
  return true;
}

// A full bucket sheds the rows that are gone for good, and moves to a larger place if that
// leaves it more than half full.
void Index::append_to(std::size_t slot, RowId row) {
  Bucket& bucket = buckets_[slot];
  if (bucket.size == 0 || (bucket.size == 1 && table_.is_forgotten(bucket.start))) {
    keys_ += 1 - bucket.size;
    bucket = {row, 1};
    return;
  }
  const std::size_t room =
      room_[slot] == padded ? padded_size(bucket.size) : std::size_t{1} << room_[slot];
  if (bucket.size >= room) {
    if (bucket.size > 1 && table_.has_removed_rows()) {
      // The first row stays, so that the bucket keeps its place in the pool.
      RowId* rows = pool_.data() + bucket.start;
      const auto is_gone = [&](RowId old) { return table_.is_forgotten(old); };
      bucket.size = std::remove_if(rows + 1, rows + bucket.size, is_gone) - rows;
      if (bucket.size == 1) {
        rows[bucket.size++] = row;
        return;
      }
    }
    if (bucket.size * std::size_t{2} > room) relocate(slot);
  }
  pool_[bucket.start + bucket.size++] = row;
  longest_ = std::max<std::size_t>(longest_, bucket.size);
}

void Index::relocate(std::size_t slot) {
  Bucket& bucket = buckets_[slot];
  const std::size_t room = std::bit_ceil(std::size_t{bucket.size} + bucket.size / 4 + 2);
  const int order = std::countr_zero(room);
  if (pool_.size() + room > std::numeric_limits<std::int32_t>::max() * std::size_t{2}) {
    throw Error(sqlstate::program_limit_exceeded, "too many rows in one index");
  }
  std::size_t start = vacated_[order];
  if (start != 0) {
    vacated_[order] = pool_[start];
  } else {
    start = pool_.size() - overread;
    pool_.extend(room);
  }
  std::copy_n(rows_of(bucket), bucket.size, pool_.data() + start);
  if (bucket.size > 1 && bucket.start != 0) {
    const int old_order =
        std::max<int>(room_[slot] == padded ? 0 : room_[slot], std::bit_width(bucket.size) - 1);
    pool_[bucket.start] = std::exchange(vacated_[old_order], bucket.start);
  }
  bucket.start = start;
  room_[slot] = order;
}

void Index::double_regions() {
  const std::size_t slots = regions_ * region_size_ * 2;
  Buffer<Bucket> buckets(table_.memory());
  Buffer<std::uint8_t> room(table_.memory());
  Buffer<std::uint64_t> hashes(table_.memory(), slots);
  buckets.resize(slots + overread, {});
  room.resize(slots + overread, 0);
  region_size_ *= 2;
  for (std::size_t old = 0; old < hashes_.size(); ++old) {
    if (buckets_[old].size == 0) continue;
    const std::size_t region_end = (region_of(hashes_[old]) + 1) * region_size_;
    std::size_t slot = home_of(hashes_[old]);
    while (buckets[slot].size != 0) {
      slot = slot + 1 == region_end ? slot + 1 - region_size_ : slot + 1;
    }
    buckets[slot] = buckets_[old];
    room[slot] = room_[old];
    hashes[slot] = hashes_[old];
  }
  buckets_ = std::move(buckets);
  room_ = std::move(room);
  hashes_ = std::move(hashes);
}

}  // namespace kleene::engine::inline storage
