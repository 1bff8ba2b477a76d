// Sets of codes, in three layouts: for dense sets, for small sparse ones and for large sparse ones.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "storage/sets/packing.h"
#include "values/function_ref.h"
#include "values/memory.h"

namespace kleene::engine {

class CodeSet {
 public:
  virtual ~CodeSet() = default;

  // Empties the set, for codes of `bits` bits. Returns how many it can take, at least `expected`.
  virtual std::size_t reset(int bits, std::size_t expected) = 0;

  // Lists the places of the codes that the set lacked, and counts them.
  virtual std::size_t insert(std::span<const Code> codes, std::uint32_t* lacked) = 0;

  virtual void for_each(FunctionRef<void(Code)> visit) const = 0;
};

// One bit per possible code.
class CodeBitmap final : public CodeSet {
 public:
  explicit CodeBitmap(Memory& memory) : words_(memory) {}

  std::size_t reset(int bits, std::size_t expected) override;
  std::size_t insert(std::span<const Code> codes, std::uint32_t* lacked) override;
  void for_each(FunctionRef<void(Code)> visit) const override;

 private:
  Buffer<std::uint32_t> words_;
};

// An open-addressing hash table. Every code is less than the greatest Slot.
template <typename Slot>
class CodeTable final : public CodeSet {
 public:
  explicit CodeTable(Memory& memory) : slots_(memory) {}

  std::size_t reset(int bits, std::size_t expected) override;
  std::size_t insert(std::span<const Code> codes, std::uint32_t* lacked) override;
  void for_each(FunctionRef<void(Code)> visit) const override;

 private:
  static constexpr Slot vacant = ~Slot{0};

  Buffer<Slot> slots_;
  int shift_ = 0;
};

// A code's high bits choose a block, and the block holds its low bits: in a small hash table at
// first, and in a bitmap once that is smaller. Rows that share their first column share blocks, so
// work that is grouped by it stays in cache.
class CodeBlocks final : public CodeSet {
 public:
  static constexpr int low_bits = 15;

  explicit CodeBlocks(Memory& memory) : blocks_(memory), pool_(memory) {}

  std::size_t reset(int bits, std::size_t expected) override;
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

}  // namespace kleene::engine
