#include "values/heap/intern_pool.h"

#include <fmt/core.h>
#include <xxhash.h>

#include <algorithm>
#include <array>
#include <mutex>

#include "values/error.h"
#include "values/heap/arena.h"
#include "values/heap/handle_set.h"

namespace kleene::engine {
namespace {

std::uint64_t hash_bytes(std::string_view bytes) { return XXH3_64bits(bytes.data(), bytes.size()); }

void refuse_if_too_large(std::size_t bytes) {
  if (bytes <= most_value_bytes) return;
  throw Error(sqlstate::program_limit_exceeded, "requested length too large")
      .with_detail(fmt::format("A value holds at most {} bytes.", most_value_bytes));
}

}  // namespace

// While a value is interned, the text that it was built in is there too.
void check_value_size(const Memory& memory, std::size_t bytes) {
  refuse_if_too_large(bytes);
  memory.require(2 * bytes);
}

struct alignas(64) InternPool::Shard {
  explicit Shard(Memory& memory) : handles(memory), arena(memory) {}

  std::mutex mutex;
  HandleSet handles;
  Arena arena;
};

InternPool::InternPool(Memory& memory, std::size_t shard_count)
    : memory_(memory), shards_(shard_count), entries_(memory) {
  for (auto& shard : shards_) shard = std::make_unique<Shard>(memory_);
}

InternPool::~InternPool() = default;

Handle InternPool::intern_locked(Shard& shard, std::uint64_t hash, std::string_view bytes) {
  const auto matches = [&](Handle handle) { return (*this)[handle] == bytes; };
  const auto create = [&] {
    Handle handle = 0;
    entries_.allocate({&handle, 1});
    Entry& entry = entries_[handle];
    if (bytes.size() <= sizeof entry.content) {
      std::ranges::copy(bytes, entry.content);
    } else {
      refuse_if_too_large(bytes.size());
      entry.point_at(shard.arena.add(handle, bytes));
      arena_bytes_.fetch_add(bytes.size(), std::memory_order_relaxed);
    }
    entry.size = static_cast<std::uint32_t>(bytes.size());
    return handle;
  };
  return shard.handles.find_or_add(static_cast<std::uint32_t>(hash), matches, create);
}

Handle InternPool::intern(std::string_view bytes) {
  const std::uint64_t hash = hash_bytes(bytes);
  Shard& shard = *shards_[shard_of(hash)];
  const std::lock_guard lock(shard.mutex);
  return intern_locked(shard, hash, bytes);
}

void InternPool::intern(std::span<const std::string_view> strings, Word* out) {
  if (strings.size() <= shards_.size()) {
    for (const std::string_view bytes : strings) *out++ = intern(bytes);
    return;
  }
  for (std::size_t first = 0; first < strings.size(); first += batch_capacity) {
    intern_chunk(strings.subspan(first, std::min(batch_capacity, strings.size() - first)),
                 out + first);
  }
}

// Groups the strings by shard, so that each lock is taken once and cache misses overlap.
void InternPool::intern_chunk(std::span<const std::string_view> strings, Word* out) {
  constexpr std::uint16_t none = batch_capacity;
  std::array<std::uint64_t, batch_capacity> hashes;
  std::array<std::uint16_t, batch_capacity> next;
  std::vector<std::uint16_t> heads(shards_.size(), none);
  for (std::size_t i = strings.size(); i-- > 0;) {
    hashes[i] = hash_bytes(strings[i]);
    next[i] = std::exchange(heads[shard_of(hashes[i])], static_cast<std::uint16_t>(i));
  }
  // Threads start at different shards, and pass over busy ones at first.
  const std::size_t start = shard_of(hashes[0]);
  for (const bool waits : {false, true}) {
    for (std::size_t step = 0; step < shards_.size(); ++step) {
      const std::size_t index = (start + step) % shards_.size();
      if (heads[index] == none) continue;
      Shard& shard = *shards_[index];
      const auto lock =
          waits ? std::unique_lock(shard.mutex) : std::unique_lock(shard.mutex, std::try_to_lock);
      if (!lock) continue;
      const std::size_t head = std::exchange(heads[index], none);
      for (std::size_t i = head; i != none; i = next[i]) {
        shard.handles.prefetch(static_cast<std::uint32_t>(hashes[i]));
      }
      for (std::size_t i = head; i != none; i = next[i]) {
        const auto candidate = shard.handles.first_with(static_cast<std::uint32_t>(hashes[i]));
        if (candidate) __builtin_prefetch(&entries_[*candidate]);
      }
      for (std::size_t i = head; i != none; i = next[i]) {
        out[i] = intern_locked(shard, hashes[i], strings[i]);
      }
    }
  }
}

std::size_t InternPool::bytes_in_use() const {
  return entries_.bytes_in_use() + arena_bytes_.load(std::memory_order_relaxed);
}

void InternPool::sweep(const Marks& live) {
  arena_bytes_ = 0;
  for (const auto& shard : shards_) {
    shard->handles.sweep(live);
    shard->arena.sweep(live,
                       [&](Handle handle, const char* data) { entries_[handle].point_at(data); });
    arena_bytes_ += shard->arena.bytes_in_use();
  }
  entries_.sweep(live);
}

}  // namespace kleene::engine
