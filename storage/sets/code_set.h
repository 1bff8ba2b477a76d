// Sets of codes, in three layouts: for dense sets, for small sparse ones and for large sparse ones.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "storage/sets/packing.h"
#include "values/function_ref.h"
#include "values/memory.h"

namespace kleene::engine::inline storage {

class CodeSet {
 public:
  virtual ~CodeSet() = default;

  // Empties the set, for codes of `bits` bits. It expects about that many.
  virtual void reset(int bits, std::size_t expected) = 0;
  virtual std::size_t bytes() const = 0;

  // Lists the places of the codes that the set lacked, and counts them.
  virtual std::size_t insert(std::span<const Code> codes, std::uint32_t* lacked) = 0;

  virtual void for_each(FunctionRef<void(Code)> visit) const = 0;
};

// One bit per possible code.
class CodeBitmap final : public CodeSet {
 public:
  explicit CodeBitmap(Memory& memory) : words_(memory) {}

  void reset(int bits, std::size_t expected) override;
  std::size_t bytes() const override { return words_.size() * 4; }
  std::size_t insert(std::span<const Code> codes, std::uint32_t* lacked) override;
  void for_each(FunctionRef<void(Code)> visit) const override;

 private:
  Buffer<std::uint32_t> words_;
};

// An open-addressing hash table. The bits of a slot that the codes leave spare are a small bitmap,
// so that neighbouring codes share a slot. Codes must be narrower than a Slot.
template <typename Slot>
class CodeTable final : public CodeSet {
 public:
  explicit CodeTable(Memory& memory) : slots_(memory) {}

  void reset(int bits, std::size_t expected) override;
  std::size_t bytes() const override { return slots_.size() * sizeof(Slot); }
  std::size_t insert(std::span<const Code> codes, std::uint32_t* lacked) override;
  void for_each(FunctionRef<void(Code)> visit) const override;

 private:
  void make_room(std::size_t slots);

  // A code's lowest `low_bits_` choose a bit of the bitmap, and the rest lie above it. Zero is
  // vacant.
  Buffer<Slot> slots_;
  int low_bits_ = 0;
  int shift_ = 0;
  std::size_t used_ = 0;
  std::size_t size_ = 0;
};

// A code's high bits choose a block, and the block holds its low bits: in a small hash table at
// first, and in a bitmap once that is smaller. Rows that share their first column share blocks, so
// work that is grouped by it stays in cache.
class CodeBlocks final : public CodeSet {
 public:
  static constexpr int low_bits = 15;

  explicit CodeBlocks(Memory& memory) : blocks_(memory), pool_(memory) {}

  void reset(int bits, std::size_t expected) override;
  std::size_t bytes() const override { return blocks_.size() * sizeof(Block) + pool_.size() * 2; }
  std::size_t insert(std::span<const Code> codes, std::uint32_t* lacked) override;
  void for_each(FunctionRef<void(Code)> visit) const override;

 private:
  // Cells are 16 bits, and are handed out in units of this many.
  static constexpr int unit_order = 3;
  static constexpr int bitmap_order = low_bits - 4;

  // Every block starts with the one vacant table, at the start of the pool, and no room in it.
  struct Block {
    std::uint32_t unit = 0;
    std::uint16_t room = 0;                // How many more codes its table may take.
    std::uint16_t order = unit_order - 1;  // It has 2^order cells.
  };

  std::size_t first_cell(const Block& block, std::uint32_t low) const;
  std::size_t cell_for(const Block& block, std::uint32_t low) const;
  bool add(Block& block, std::uint32_t low);
  void enlarge(Block& block);

  Buffer<Block> blocks_;
  Buffer<std::uint16_t> pool_;
  std::array<std::uint32_t, bitmap_order + 1> free_{};  // Per order, a list through the pool.
};

}  // namespace kleene::engine::inline storage
