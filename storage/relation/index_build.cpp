// Builds an Index over all of a table's rows, in parallel and with no copy of the keys:
//
//   1. The row ids are dealt into partitions of the pool, by the region where their key belongs.
//   2. One thread takes each partition, which fits its cache, and sorts it by bucket.
#include <algorithm>
#include <atomic>
#include <bit>
#include <numeric>

#include "storage/relation/index.h"
#include "storage/relation/index_keys.h"

namespace kleene::engine::inline storage {
namespace {

constexpr std::size_t most_partitions = 512;
constexpr std::size_t most_roomy_keys = 65536;

}  // namespace

// One thread's working space.
struct Index::Partition {
  explicit Partition(Memory& memory) : rows(memory), slots(memory) {}

  Buffer<RowId> rows;
  Buffer<std::uint32_t> slots;  // Per row, counted from the start of the region.
  std::uint32_t longest = 1;
};

void Index::build(Workers& workers) {
  const std::size_t rows = table_.end();
  const Extent& extent = table_.column(columns_[0]).extent();
  const bool direct = columns_.size() == 1 && !has_derived_keys_ &&
                      extent.span() <= 4 * rows + 1024 && extent.greatest < null_word / 2 &&
                      extent.least > -null_word / 2;
  regions_ = std::clamp<std::size_t>(rows / rows_per_partition, 1, most_partitions);
  room_.release();
  vacated_ = {};
  hashes_.release();
  if (direct) {
    // Room below the least key spares a rebuild each time that a descending sequence grows.
    const Word least = extent.empty() ? 0 : extent.least;
    base_ = end_ > 0 && least < base_ ? least - static_cast<Word>(extent.span() / 2) : least;
    direct_keys_ = extent.empty() ? 0 : Extent::distance(base_, extent.greatest) + 1;
    region_size_ = std::bit_ceil((first_key + direct_keys_ + regions_ - 1) / regions_);
    regions_ = (first_key + direct_keys_ + region_size_ - 1) / region_size_;
  } else {
    hashes_.resize(1);
  }
  const std::vector<RowId> starts = partition_rows(regions_, workers);
  if (!direct) {
    // While the table is small, empty slots cost little and end the search for an absent key.
    const std::size_t keys = count_keys({starts[0], starts[1]});
    region_size_ = (keys * regions_ <= most_roomy_keys ? keys * 4 : keys * 8 / 5) + 16;
  }

  std::vector<Partition> partitions;
  for (std::size_t i = 0; i < std::min(regions_, workers.size()); ++i) {
    partitions.emplace_back(table_.memory());
  }
  region_keys_.assign(regions_, 0);
  for (std::atomic<bool> filled = false; !filled.exchange(true);) {
    const std::size_t slots = direct ? first_key + direct_keys_ : regions_ * region_size_;
    if (!direct) hashes_.resize(slots);
    buckets_.resize(slots);
    buckets_.resize(slots + overread, {});
    workers.for_each(regions_, [&](std::size_t region, std::size_t worker) {
      if (!fill(region, {starts[region], starts[region + 1]}, partitions[worker])) filled = false;
    });
    if (!filled) region_size_ *= 2;
  }
  keys_ = std::reduce(region_keys_.begin(), region_keys_.end());
  longest_ = 0;
  for (const Partition& done : partitions) longest_ = std::max<std::size_t>(longest_, done.longest);
}

// Returns where each partition starts in the pool, and where the last ends.
std::vector<RowId> Index::partition_rows(std::size_t partitions, Workers& workers) {
  const std::size_t rows = table_.end();
  pool_.resize(rows + overread);
  if (partitions == 1) {
    std::iota(pool_.begin(), pool_.end(), 0);
    return {0, static_cast<RowId>(rows)};
  }
  const std::size_t chunks = std::min(workers.size() * 4, partitions);
  const int shift = std::countr_zero(region_size_);
  std::vector<std::vector<RowId>> cursors(chunks, std::vector<RowId>(partitions));
  const auto deal = [&](const auto& place) {
    workers.for_each(chunks, [&](std::size_t chunk, std::size_t) {
      KeyReader reader(*this);
      RowId* cursor = cursors[chunk].data();
      const std::size_t end = rows * (chunk + 1) / chunks;
      for (std::size_t first = rows * chunk / chunks; first < end; first += batch_capacity) {
        const Batch keys = reader.read(first, std::min(batch_capacity, end - first));
        if (is_direct()) {
          const Word* words = keys.columns[0];
          for (std::size_t i = 0; i < keys.size; ++i) {
            place(cursor[direct_slot(words[i]) >> shift]++, first + i);
          }
        } else {
          const std::uint64_t* hashes = reader.hashes();
          for (std::size_t i = 0; i < keys.size; ++i) {
            place(cursor[region_of(hashes[i])]++, first + i);
          }
        }
      }
    });
  };
  deal([](RowId, RowId) {});
  std::vector<RowId> starts(partitions + 1);
  for (std::size_t partition = 0; partition < partitions; ++partition) {
    RowId next = starts[partition];
    for (std::vector<RowId>& cursor : cursors) next += std::exchange(cursor[partition], next);
    starts[partition + 1] = next;
  }
  deal([pool = pool_.data()](RowId place, RowId row) { pool[place] = row; });
  return starts;
}

// How many different hashes the rows in that part of the pool have.
std::size_t Index::count_keys(RowRange range) const {
  if (range.size() <= batch_capacity) return range.size();
  Buffer<std::uint64_t> seen(table_.memory());
  seen.resize(std::bit_ceil(range.size() * 2), 0);
  const std::size_t mask = seen.size() - 1;
  std::size_t keys = 0;
  KeyReader reader(*this);
  for (std::size_t first = range.begin; first < range.end; first += batch_capacity) {
    const Batch batch = reader.gather({&pool_[first], std::min(batch_capacity, range.end - first)});
    for (const std::uint64_t hash : std::span(reader.hashes(), batch.size)) {
      std::size_t slot = hash & mask;
      while (seen[slot] != 0 && seen[slot] != (hash | 1)) slot = (slot + 1) & mask;
      keys += std::exchange(seen[slot], hash | 1) == 0 ? 1 : 0;
    }
  }
  return keys;
}

// Makes a region's buckets from its partition of the pool. Returns false if they do not fit.
bool Index::fill(std::size_t region, RowRange range, Partition& partition) {
  const std::size_t first_slot = region * region_size_;
  const std::span<Bucket> buckets(&buckets_[first_slot],
                                  std::min(region_size_, buckets_.size() - overread - first_slot));
  std::ranges::fill(buckets, Bucket{});
  partition.rows.clear();
  partition.rows.append({&pool_[range.begin], range.size()});
  partition.slots.resize(range.size());

  std::size_t keys = 0;
  KeyReader reader(*this);
  for (std::size_t first = 0; first < range.size(); first += batch_capacity) {
    const RowId* rows = &partition.rows[first];
    std::uint32_t* slots = &partition.slots[first];
    const Batch batch = reader.gather({rows, std::min(batch_capacity, range.size() - first)});
    if (is_direct()) {
      for (std::size_t i = 0; i < batch.size; ++i) {
        slots[i] = direct_slot(batch.columns[0][i]) - first_slot;
      }
      continue;
    }
    // Until the sizes are known, a hashed bucket holds just its first row.
    const std::uint64_t* hashes = reader.hashes();
    for (std::size_t i = 0; i < batch.size; ++i) {
      const std::size_t slot = hashed_slot(hashes[i], batch, i);
      slots[i] = slot - first_slot;
      if (buckets_[slot].size != 0) continue;
      if (++keys * 5 > region_size_ * 4) return false;
      hashes_[slot] = hashes[i];
      buckets_[slot] = {rows[i], 1};
    }
  }

  if (!is_direct()) std::ranges::fill(buckets, Bucket{});
  for (const std::uint32_t slot : partition.slots) ++buckets[slot].size;
  RowId end = range.begin;
  for (Bucket& bucket : buckets) bucket.start = end += bucket.size;
  for (std::size_t i = range.size(); i-- > 0;) {
    pool_[--buckets[partition.slots[i]].start] = partition.rows[i];
  }
  keys = 0;
  std::uint32_t longest = partition.longest;
  for (Bucket& bucket : buckets) {
    keys += bucket.size != 0 ? 1 : 0;
    longest = std::max(longest, bucket.size);
    if (bucket.size == 1) bucket.start = pool_[bucket.start];
  }
  partition.longest = longest;
  region_keys_[region] = keys;
  return true;
}

}  // namespace kleene::engine::inline storage
