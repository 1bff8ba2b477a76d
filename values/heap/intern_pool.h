// Gives each distinct string of bytes one small number. Reading takes no lock; interning locks one
// of several shards.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "values/heap/slots.h"
#include "values/word.h"

namespace kleene::engine {

// The largest text, record or JSON document.
inline constexpr std::size_t most_value_bytes = (std::size_t{1} << 30) - 1;

// Raises 54000 if a value of this size is too large, and 53200 if `memory` has no room for it.
void check_value_size(const Memory& memory, std::size_t bytes);

class InternPool {
 public:
  InternPool(Memory& memory, std::size_t shard_count);
  ~InternPool();

  Handle intern(std::string_view bytes);
  void intern(std::span<const std::string_view> strings, Word* out);

  std::string_view operator[](std::size_t handle) const { return entries_[handle].view(); }

  std::size_t end() const { return entries_.end(); }
  std::size_t bytes_in_use() const;

  // Frees the strings that are not marked. No other thread may use the pool meanwhile.
  void sweep(const Marks& live);

 private:
  struct Entry {
    std::uint32_t size;
    char content[12];  // The bytes if they fit, otherwise their address in an arena.

    std::string_view view() const {
      const char* data = content;
      if (size > sizeof content) std::memcpy(static_cast<void*>(&data), content, sizeof data);
      return {data, size};
    }
    void point_at(const char* data) {
      std::memcpy(content, static_cast<const void*>(&data), sizeof data);
    }
  };
  struct Shard;

  std::size_t shard_of(std::uint64_t hash) const { return ((hash >> 32) * shards_.size()) >> 32; }
  void intern_chunk(std::span<const std::string_view> strings, Word* out);
  Handle intern_locked(Shard& shard, std::uint64_t hash, std::string_view bytes);

  Memory& memory_;
  std::vector<std::unique_ptr<Shard>> shards_;
  Slots<Entry> entries_;
  std::atomic<std::size_t> arena_bytes_ = 0;
};

}  // namespace kleene::engine
