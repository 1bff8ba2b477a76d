#include "storage/sets/code_set.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>

#include "values/error.h"
#include "values/vectorised.h"

namespace kleene::engine {
namespace {

constexpr std::size_t unbounded = std::numeric_limits<std::size_t>::max();
constexpr std::size_t cached_bytes = std::size_t{1} << 20;

KLEENE_VECTORISED void hash_codes(const Code* codes, std::size_t count, int shift,
                                  std::uint64_t* __restrict homes) {
  for (std::size_t i = 0; i < count; ++i)
    homes[i] = hash_word(static_cast<Word>(codes[i])) >> shift;
}

KLEENE_VECTORISED std::size_t set_bits(std::span<const Code> codes, std::uint32_t* __restrict words,
                                       std::uint32_t* __restrict lacked) {
  std::size_t count = 0;
  for (std::uint32_t i = 0; i < codes.size(); ++i) {
    const std::uint32_t word = words[codes[i] >> 5];
    words[codes[i] >> 5] = word | (1U << (codes[i] & 31));
    lacked[count] = i;
    count += (~word >> (codes[i] & 31)) & 1;
  }
  return count;
}

}  // namespace

std::size_t CodeBitmap::reset(int bits, std::size_t /*expected*/) {
  words_.assign((std::size_t{1} << bits) / 32 + 1, 0);
  return unbounded;
}

std::size_t CodeBitmap::insert(std::span<const Code> codes, std::uint32_t* lacked) {
  if (words_.size() * 4 > cached_bytes) {
    for (const Code code : codes) __builtin_prefetch(&words_[code >> 5]);
  }
  return set_bits(codes, words_.data(), lacked);
}

void CodeBitmap::for_each(FunctionRef<void(Code)> visit) const {
  for (std::size_t i = 0; i < words_.size(); ++i) {
    for (std::uint32_t word = words_[i]; word != 0; word &= word - 1) {
      visit(i * 32 + std::countr_zero(word));
    }
  }
}

// A table that fits the cache is kept emptier, since a collision costs a mispredicted branch.
template <typename Slot>
std::size_t CodeTable<Slot>::reset(int /*bits*/, std::size_t expected) {
  const std::size_t sparseness = expected * 4 * sizeof(Slot) <= cached_bytes / 2 ? 4 : 2;
  slots_.assign(std::bit_ceil((expected + 8) * sparseness), vacant);
  shift_ = 64 - std::countr_zero(slots_.size());
  return slots_.size() / 8 * 5;
}

template <typename Slot>
std::size_t CodeTable<Slot>::insert(std::span<const Code> codes, std::uint32_t* lacked) {
  std::array<std::uint64_t, batch_capacity> homes;
  hash_codes(codes.data(), codes.size(), shift_, homes.data());
  if (slots_.size() * sizeof(Slot) > cached_bytes / 2) {
    for (std::size_t i = 0; i < codes.size(); ++i) __builtin_prefetch(&slots_[homes[i]]);
  }
  Slot* slots = slots_.data();
  const std::size_t mask = slots_.size() - 1;
  std::size_t count = 0;
  for (std::uint32_t i = 0; i < codes.size(); ++i) {
    const auto code = static_cast<Slot>(codes[i]);
    std::size_t place = homes[i];
    // One test for "neither this code nor vacant", so that only a collision takes the branch.
    while (std::min<Slot>(slots[place] ^ code, ~slots[place]) != 0) place = (place + 1) & mask;
    lacked[count] = i;
    count += slots[place] == vacant ? 1 : 0;
    slots[place] = code;
  }
  return count;
}

template <typename Slot>
void CodeTable<Slot>::for_each(FunctionRef<void(Code)> visit) const {
  for (const Slot slot : slots_) {
    if (slot != vacant) visit(slot);
  }
}

template class CodeTable<std::uint32_t>;
template class CodeTable<std::uint64_t>;

// A cell of a block's table holds its low bits plus one, or zero.

std::size_t CodeBlocks::reset(int bits, std::size_t /*expected*/) {
  blocks_.assign(std::size_t{1} << std::max(bits - low_bits, 0), {});
  pool_.assign(std::size_t{1} << unit_order, 0);
  free_ = {};
  return unbounded;
}

std::size_t CodeBlocks::first_cell(const Block& block, std::uint32_t low) const {
  const std::uint32_t hashed = (low * 0x9E37'79B1U) >> (32 - block.order);
  return (std::size_t{block.unit} << unit_order) +
         (block.order == bitmap_order ? low >> 4 : hashed);
}

// In a table: the cell that holds `low`, or the vacant one where it belongs.
std::size_t CodeBlocks::cell_for(const Block& block, std::uint32_t low) const {
  const std::size_t start = std::size_t{block.unit} << unit_order;
  std::size_t cell = first_cell(block, low);
  while (std::min<std::uint32_t>(pool_[cell], pool_[cell] ^ (low + 1)) != 0) {
    cell = start + ((cell - start + 1) & ((std::size_t{1} << block.order) - 1));
  }
  return cell;
}

inline bool CodeBlocks::add(Block& block, std::uint32_t low) {
  if (block.room == 0) [[unlikely]]
    enlarge(block);
  if (block.order == bitmap_order) {
    std::uint16_t& cell = pool_[first_cell(block, low)];
    return (std::exchange(cell, cell | (1U << (low & 15))) >> (low & 15) & 1) == 0;
  }
  const bool lacked = std::exchange(pool_[cell_for(block, low)], low + 1) == 0;
  block.room -= lacked ? 1 : 0;
  return lacked;
}

void CodeBlocks::enlarge(Block& block) {
  const Block old = block;
  const int order = std::min(old.order + (old.unit == 0 ? 1 : 2), bitmap_order);
  const std::size_t cells = std::size_t{1} << order;
  std::size_t unit = free_[order];
  if (unit != 0) {
    std::memcpy(&free_[order], &pool_[unit << unit_order], sizeof(std::uint32_t));
  } else {
    unit = pool_.size() >> unit_order;
    if (unit > std::numeric_limits<std::uint32_t>::max()) {
      throw Error(sqlstate::program_limit_exceeded, "too many rows in one relation");
    }
    pool_.extend(cells);
  }
  std::fill_n(&pool_[unit << unit_order], cells, 0);
  block = {static_cast<std::uint32_t>(unit), static_cast<std::uint16_t>(cells / 2),
           static_cast<std::uint16_t>(order)};
  if (old.unit == 0) return;
  const std::span old_cells(&pool_[std::size_t{old.unit} << unit_order],
                            std::size_t{1} << old.order);
  const auto* end = std::remove(old_cells.data(), old_cells.data() + old_cells.size(), 0);
  for (const auto* cell = old_cells.data(); cell != end; ++cell) add(block, *cell - 1U);
  std::memcpy(old_cells.data(), &free_[old.order], sizeof(std::uint32_t));
  free_[old.order] = old.unit;
}

std::size_t CodeBlocks::insert(std::span<const Code> codes, std::uint32_t* lacked) {
  for (const Code code : codes) {
    __builtin_prefetch(&pool_[first_cell(blocks_[code >> low_bits], code % (1U << low_bits))]);
  }
  std::size_t count = 0;
  for (std::uint32_t i = 0; i < codes.size(); ++i) {
    lacked[count] = i;
    count += add(blocks_[codes[i] >> low_bits], codes[i] % (1U << low_bits)) ? 1 : 0;
  }
  return count;
}

void CodeBlocks::for_each(FunctionRef<void(Code)> visit) const {
  for (std::size_t high = 0; high < blocks_.size(); ++high) {
    const Block& block = blocks_[high];
    const std::uint16_t* cells = &pool_[std::size_t{block.unit} << unit_order];
    for (std::size_t i = 0; i < std::size_t{1} << block.order; ++i) {
      if (block.order != bitmap_order) {
        if (cells[i] != 0) visit((high << low_bits) + cells[i] - 1);
        continue;
      }
      for (unsigned bits = cells[i]; bits != 0; bits &= bits - 1) {
        visit((high << low_bits) + i * 16 + std::countr_zero(bits));
      }
    }
  }
}

}  // namespace kleene::engine
