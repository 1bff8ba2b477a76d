// A hash set of handles, whose owner knows what they stand for. Threads search it and add to it at
// once. Each holds one of several lanes meanwhile, and the set grows only with all of them held.
#pragma once

#include <array>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <optional>
#include <vector>

#include "values/heap/slots.h"
#include "values/memory.h"
#include "values/word.h"

namespace kleene::engine::inline values {

class HandleSet {
  struct Lane;

 public:
  // New handles come from `slots`.
  HandleSet(Memory& memory, SlotSpace& slots, std::size_t lanes)
      : slots_(slots), entries_(memory), lanes_(lanes) {}

  // One thread's use of the set.
  class Access {
   public:
    explicit Access(HandleSet& set);

    // No other Access has the same one.
    std::size_t lane() const { return lane_ - set_.lanes_.data(); }

    // The handle with this hash that `matches`. If there is none, adds a new one, for which it
    // calls `fill`. A filled handle is left as garbage if another thread adds an equal one first.
    template <typename Matches, typename Fill>
    Handle find_or_add(std::uint32_t hash, const Matches& matches, const Fill& fill) {
      if (lane_->stocked == 0) [[unlikely]] {
        restock();
      }
      std::optional<Handle> made;
      for (std::size_t place = hash;; ++place) {
        Entry entry = set_.at(place).load(std::memory_order_acquire);
        if (entry.handle == vacant) {
          if (!made) fill(made.emplace(lane_->stock[stock_size - lane_->stocked--]));
          if (set_.at(place).compare_exchange_strong(entry, {hash, *made})) return *made;
        }
        if (entry.hash == hash && matches(entry.handle)) return entry.handle;
      }
    }

    void prefetch(std::uint32_t hash) const {
      __builtin_prefetch(&set_.entries_[hash & (set_.entries_.size() - 1)]);
    }

    // The handle that `find_or_add` would try first, so that what it stands for can be prefetched.
    // It is `null_word` if there is none.
    Word first_with(std::uint32_t hash) const {
      for (std::size_t place = hash;; ++place) {
        const Entry entry = set_.at(place).load(std::memory_order_acquire);
        if (entry.handle == vacant) return null_word;
        if (entry.hash == hash) return entry.handle;
      }
    }

   private:
    void restock();

    HandleSet& set_;
    Lane* lane_ = nullptr;
    std::unique_lock<std::mutex> lock_;
  };

  bool is_unused() const { return entries_.empty(); }

  // Gives up the unused handles that lanes have in stock, so that none gains a value later. No
  // Access may exist.
  void drop_stock() {
    for (Lane& lane : lanes_) count_ -= std::exchange(lane.stocked, 0);
  }

  // Keeps only the marked handles. It works even when no memory is left. No Access may exist.
  void sweep(const Marks& live);

 private:
  static constexpr Handle vacant = ~Handle{0};
  static constexpr std::size_t stock_size = 16;

  struct alignas(8) Entry {
    std::uint32_t hash = 0;
    Handle handle = vacant;
  };

  struct alignas(64) Lane {
    std::mutex mutex;
    std::array<Handle, stock_size> stock{};  // The last `stocked` are unused, and have room kept.
    std::size_t stocked = 0;
  };

  std::atomic_ref<Entry> at(std::size_t place) {
    return std::atomic_ref(entries_[place & (entries_.size() - 1)]);
  }
  bool has_room_for(std::size_t count) const { return count * 4 <= entries_.size() * 3; }
  void grow();
  void rebuild(std::size_t count);
  void place(Entry entry);
  std::size_t remove_unmarked(const Marks& live);

  SlotSpace& slots_;
  Buffer<Entry> entries_;  // Open addressing; the size is zero or a power of two.
  std::vector<Lane> lanes_;
  alignas(64) std::atomic<std::size_t> count_ = 0;  // With the handles in stock.
};

}  // namespace kleene::engine::inline values
