// Numbers distinct keys from 0, in the order that they first come. Keys are compared by word.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

#include "storage/relation/extent.h"
#include "values/memory.h"

namespace kleene::engine::inline storage {

class KeyMap {
 public:
  static constexpr std::uint32_t absent = std::numeric_limits<std::uint32_t>::max();

  KeyMap(Memory& memory, std::size_t width);

  std::size_t size() const { return size_; }
  Word at(std::size_t id, std::size_t column) const { return keys_[id * width_ + column]; }
  void read(std::size_t column, std::size_t first, std::size_t count, Word* out) const {
    for (std::size_t i = 0; i < count; ++i) out[i] = at(first + i, column);
  }

  // These take at most `batch_capacity` keys.
  void insert(Batch keys, std::uint32_t* ids);
  void find(Batch keys, std::uint32_t* ids) const;

  void clear();

 private:
  // Keys that differ only in one column, and lie close together there, index an array.
  // Others go to a hash table.
  bool is_direct() const { return !direct_.empty(); }
  std::size_t direct_slot(Word key) const {
    return key == null_word ? 0 : Extent::distance(base_, key) + 1;
  }
  void include(Batch keys);
  bool covers(const Extent& extent) const;
  void rebuild(std::size_t size);
  std::size_t hashed_slot(std::uint64_t hash, Batch keys, std::size_t row) const;
  void guess_ids(const std::uint64_t* hashes, std::size_t count, std::uint32_t* ids) const;
  bool holds(std::size_t id, Batch keys, std::size_t row) const;
  std::uint32_t add(Batch keys, std::size_t row);

  std::size_t width_;
  std::size_t size_ = 0;
  Buffer<Word> keys_;       // One after another.
  std::size_t column_ = 0;  // The one in which the keys differ, while they do in no other.
  Extent extent_;           // Of that column.
  bool one_differs_;
  Word base_ = 0;
  Buffer<std::uint32_t> direct_;
  // The upper half of the hash, which places it, and the id. All ones if empty.
  Buffer<std::uint64_t> slots_;
  int shift_ = 0;
};

}  // namespace kleene::engine::inline storage
