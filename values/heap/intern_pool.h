// Gives each distinct string of bytes one small number. Any number of threads may read and intern
// at once.
#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <memory>
#include <span>
#include <string_view>

#include "values/heap/slots.h"
#include "values/word.h"

namespace kleene::engine::inline values {

// The largest text, record or JSON document.
inline constexpr std::size_t most_value_bytes = (std::size_t{1} << 30) - 1;

// Raises 54000 if a value of this size is too large, and 53200 if `memory` has no room for it.
void check_value_size(const Memory& memory, std::size_t bytes);

class InternPool {
 public:
  InternPool(Memory& memory, std::size_t lanes);
  ~InternPool();

  Handle intern(std::string_view bytes);
  std::size_t intern(std::span<const std::string_view> strings, Word* out);
  void add_unshared(std::span<const std::string_view> strings, Word* out);

  [[gnu::always_inline]] std::string_view operator[](std::size_t handle) const {
    return entries_[handle].view();
  }
  // Starts to bring these strings into the cache. They may include NULLs and temporaries.
  void prefetch(std::span<const Word> handles) const;

  std::size_t end() const { return entries_.end(); }
  std::size_t bytes_in_use() const;

  // Marks the strings that exist. No other thread may use the pool meanwhile.
  Marks end_generation();

  // Frees the strings that are not marked. No other thread may use the pool meanwhile.
  void sweep(const Marks& live);

 private:
  struct Entry {
    std::uint32_t size;
    char content[12];  // The bytes and then zeros if they fit, otherwise their address in an arena.

    std::string_view view() const {
      const char* data = content;
      if (size > sizeof content) std::memcpy(static_cast<void*>(&data), content, sizeof data);
      return {data, size};
    }
    void point_at(const char* data) {
      std::memcpy(content, static_cast<const void*>(&data), sizeof data);
    }
  };
  struct Search;
  class Finder;

  Slots<Entry> entries_;
  std::unique_ptr<Search> search_;
  std::atomic<std::size_t> arena_bytes_ = 0;
};

}  // namespace kleene::engine::inline values
