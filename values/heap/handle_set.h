// A hash set of handles, whose owner knows what they stand for. It is not thread-safe.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "values/heap/slots.h"
#include "values/memory.h"

namespace kleene::engine {

class HandleSet {
 public:
  explicit HandleSet(Memory& memory) : entries_(memory) {}

  // The handle with this hash that `matches`. If there is none, adds the one that `create` returns.
  template <typename Matches, typename Create>
  Handle find_or_add(std::uint32_t hash, const Matches& matches, const Create& create) {
    if (count_ * 4 >= entries_.size() * 3) rebuild(count_ + 1);
    for (std::size_t place = hash;; ++place) {
      Entry& entry = entries_[place & (entries_.size() - 1)];
      if (entry.handle == vacant) {
        entry = {hash, create()};
        ++count_;
        return entry.handle;
      }
      if (entry.hash == hash && matches(entry.handle)) return entry.handle;
    }
  }

  void prefetch(std::uint32_t hash) const {
    if (count_ > 0) __builtin_prefetch(&entries_[hash & (entries_.size() - 1)]);
  }

  // The handle that `find_or_add` would try first, so that what it stands for can be prefetched.
  std::optional<Handle> first_with(std::uint32_t hash) const {
    if (count_ == 0) return std::nullopt;
    for (std::size_t place = hash;; ++place) {
      const Entry entry = entries_[place & (entries_.size() - 1)];
      if (entry.handle == vacant) return std::nullopt;
      if (entry.hash == hash) return entry.handle;
    }
  }

  // Keeps only the marked handles. It works even when no memory is left.
  void sweep(const Marks& live);

 private:
  static constexpr Handle vacant = ~Handle{0};

  struct Entry {
    std::uint32_t hash = 0;
    Handle handle = vacant;
  };

  void rebuild(std::size_t count);
  void place(Entry entry);

  Buffer<Entry> entries_;  // Open addressing; the size is zero or a power of two.
  std::size_t count_ = 0;
};

}  // namespace kleene::engine
