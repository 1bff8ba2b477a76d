// Finds a table's rows by the values of some columns. Each key's row ids lie together, ascending.
//
// A key leads to a bucket: directly if the keys are one column of close values, otherwise through a
// hash table. That table stores only hashes: the hash of one word identifies it, and longer keys
// are compared with the bucket's first row.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "storage/relation/column.h"
#include "storage/threads/workers.h"

namespace kleene::engine::inline storage {

class Table;

class Index {
 public:
  // A list of rows may be read this far past its end.
  static constexpr std::size_t overread = 8;

  Index(const Table& table, std::span<const std::uint32_t> columns);
  // For a copy of the table that `model` is on.
  Index(const Table& table, const Index& model);

  std::span<const std::uint32_t> columns() const { return columns_; }
  RowId end() const { return end_; }  // It has taken in the rows before this.
  std::size_t keys() const { return keys_; }
  std::size_t longest() const { return longest_; }  // The most rows that a key has had.

  bool is_current() const;
  // Takes in the rows appended since the last call. If it throws, the index is unusable.
  void catch_up(Workers& workers);

  // Allocates now what taking in the next few rows would. With `pads`, the lists move.
  void expect_rows(bool pads);

  // For each key, given as `key_of` words, points at its rows and counts them. They may include
  // removed rows, and are valid until `catch_up`.
  void find(Batch keys, const RowId** rows, std::uint32_t* counts) const;

 private:
  struct Bucket {
    std::uint32_t start = 0;  // In `pool_`; or the row itself, if there is just one.
    std::uint32_t size = 0;
  };
  class KeyReader;
  struct Partition;

  static constexpr std::size_t rows_per_partition = 32768;

  // The bucket's room is its size, rounded up in its fourth binary digit.
  static constexpr std::uint8_t padded = 0xFF;

  // With direct addressing, the buckets of absent keys and of NULL come first.
  static constexpr std::size_t no_key = 0;
  static constexpr std::size_t null_key = 1;
  static constexpr std::size_t first_key = 2;

  bool is_direct() const { return hashes_.empty(); }
  std::size_t direct_slot(Word key) const {
    const std::uint64_t offset = Extent::distance(base_, key);
    if (offset < direct_keys_) [[likely]]
      return first_key + offset;
    return key == null_word ? null_key : no_key;
  }
  std::size_t region_of(std::uint64_t hash) const { return (hash >> 32) * regions_ >> 32; }
  std::size_t home_of(std::uint64_t hash) const {
    return region_of(hash) * region_size_ + ((hash & 0xFFFF'FFFF) * region_size_ >> 32);
  }
  // The slot that holds the key in row `row` of `keys`, or the empty one where it belongs.
  std::size_t hashed_slot(std::uint64_t hash, Batch keys, std::size_t row) const;
  void confirm_slots(Batch keys, const std::uint64_t* hashes, std::size_t* slots) const;
  bool has_key(RowId stored, Batch keys, std::size_t row) const;
  const RowId* rows_of(const Bucket& bucket) const {
    return bucket.size > 1 ? pool_.data() + bucket.start : &bucket.start;
  }

  // In index_build.cpp.
  void build(Workers& workers);
  std::vector<RowId> partition_rows(std::size_t partitions, Workers& workers);
  std::size_t count_keys(RowRange range) const;
  bool fill(std::size_t region, RowRange range, Partition& partition);

  bool append(RowRange rows);
  void append_to(std::size_t slot, RowId row);
  void relocate(std::size_t slot);
  void double_regions();

  const Table& table_;
  std::vector<std::uint32_t> columns_;
  bool has_derived_keys_ = false;
  RowId end_ = 0;
  std::size_t keys_ = 0;
  std::size_t longest_ = 0;

  Buffer<Bucket> buckets_;
  Buffer<RowId> pool_;
  // Per bucket, log2 of the room that it has in `pool_`; zero if it has none to spare; or `padded`.
  Buffer<std::uint8_t> room_;
  // Per log2 of their room, a list through `pool_` of the places that buckets have left.
  std::array<std::uint32_t, 32> vacated_{};

  Word base_ = 0;
  std::size_t direct_keys_ = 0;

  // The hash table has equal regions, each probed on its own so that one thread can fill it.
  Buffer<std::uint64_t> hashes_;
  std::size_t regions_ = 1;
  std::size_t region_size_ = 0;
  std::vector<std::size_t> region_keys_;
};

}  // namespace kleene::engine::inline storage
