// Numbered slots that never move, so that threads may read some while others are being added.
#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <mutex>
#include <span>
#include <vector>

#include "values/heap/marks.h"
#include "values/memory.h"

namespace kleene::engine::inline values {

using Handle = std::uint32_t;

// Slots live in segments whose sizes grow by a quarter or less each, so little memory is idle.
class SlotSpace {
 public:
  SlotSpace(Memory& memory, std::size_t slot_bytes) : memory_(memory), slot_bytes_(slot_bytes) {}
  ~SlotSpace() { release_segments_from(0); }

  // Hands out uninitialised slots, freed ones first. Any thread may call it.
  void allocate(std::span<Handle> out);

  // One past the highest slot in use.
  std::size_t end() const { return end_.load(std::memory_order_relaxed); }
  std::size_t bytes_in_use() const;

  // Marks the slots that have been handed out.
  Marks in_use() const;

  // Frees the slots that are not marked. No other thread may use any slot meanwhile.
  void sweep(const Marks& live);

 protected:
  struct Place {
    std::size_t segment;
    std::size_t offset;
  };

  static Place place_of(std::size_t slot) {
    const std::size_t number = slot + (steps << least_shift);
    const std::size_t shift = std::bit_width(number / steps) - 1;
    return {(shift - least_shift) * steps + (number >> shift) - steps,
            number & ((std::size_t{1} << shift) - 1)};
  }

  void* segment(std::size_t index) const { return segments_[index].data; }

 private:
  static constexpr std::size_t steps = 4;        // Segments of each size.
  static constexpr std::size_t least_shift = 6;  // The smallest has 64 slots.
  static constexpr std::size_t most_slots = (std::size_t{1} << 31) - 1;

  static std::size_t segment_slots(std::size_t index) {
    return std::size_t{1} << (least_shift + index / steps);
  }

  std::size_t reuse(std::span<Handle> out);
  void reserve(std::size_t slots);
  void release_segments_from(std::size_t slot);

  Memory& memory_;
  std::size_t slot_bytes_;
  std::array<Memory::Block, (31 - least_shift) * steps> segments_;
  std::size_t segment_count_ = 0;
  std::mutex growth_;
  std::vector<Handle> freed_;  // By the last sweep.
  alignas(64) std::atomic<std::size_t> reused_ = 0;
  std::atomic<std::size_t> end_ = 0;
  std::atomic<std::size_t> capacity_ = 0;
};

template <typename T>
class Slots : public SlotSpace {
 public:
  explicit Slots(Memory& memory) : SlotSpace(memory, sizeof(T)) {}

  [[gnu::always_inline]] T& operator[](std::size_t slot) const {
    const Place place = place_of(slot);
    return static_cast<T*>(segment(place.segment))[place.offset];
  }
  // How many of the slots just before this one lie next to it in memory.
  static std::size_t neighbours_before(std::size_t slot) { return place_of(slot).offset; }
};

}  // namespace kleene::engine::inline values
