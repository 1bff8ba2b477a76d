#include "storage/sets/code_set.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>

#include "values/error.h"
#include "values/vectorised.h"

namespace kleene::engine::inline storage {
namespace {

constexpr std::size_t prefetch_distance = 32;
constexpr std::size_t cached_bytes = std::size_t{1} << 20;

KLEENE_VECTORISED void hash_codes(std::span<const Code> codes, int low_bits, int shift,
                                  std::uint64_t* __restrict homes) {
  for (std::size_t i = 0; i < codes.size(); ++i) {
    homes[i] = hash_word(static_cast<Word>(codes[i] >> low_bits)) >> shift;
  }
}

// Counts the codes that were new, and the slots that were vacant.
template <typename Slot>
KLEENE_VECTORISED std::pair<std::size_t, std::size_t> set_slots(
    std::span<const Code> codes, const std::uint64_t* homes, int low_bits, Slot* __restrict slots,
    std::size_t mask, std::uint32_t* __restrict lacked) {
  const int bitmap_bits = 1 << low_bits;
  std::size_t added = 0;
  std::size_t used = 0;
  for (std::uint32_t i = 0; i < codes.size(); ++i) {
    __builtin_prefetch(&slots[homes[i + prefetch_distance]]);
    const std::uint64_t high = codes[i] >> low_bits;
    const std::uint64_t low = codes[i] & (bitmap_bits - 1);
    std::size_t place = homes[i];
    std::uint64_t slot = slots[place];
    // One test for "neither this code's slot nor vacant", so that only a collision takes the
    // branch.
    while (std::min(slot, (slot >> bitmap_bits) ^ high) != 0) {
      slot = slots[place = (place + 1) & mask];
    }
    slots[place] = static_cast<Slot>(slot | high << bitmap_bits | std::uint64_t{1} << low);
    lacked[added] = i;
    added += (~slot >> low) & 1;
    used += slot == 0 ? 1 : 0;
  }
  return {added, used};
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

void CodeBitmap::reset(int bits, std::size_t /*expected*/) {
  words_.assign((std::size_t{1} << bits) / 32 + 1, 0);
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

template <typename Slot>
void CodeTable<Slot>::reset(int bits, std::size_t expected) {
  constexpr int slot_bits = sizeof(Slot) * 8;
  low_bits_ = 5;
  while (bits - low_bits_ + (1 << low_bits_) > slot_bits) --low_bits_;
  // The last codes are the best guide to how many will share a slot.
  const std::size_t slots = size_ > 0 ? expected * used_ / size_ : expected;
  slots_.clear();
  used_ = size_ = 0;
  make_room(slots);
}

// A table that fits the cache is kept emptier, since a collision costs a mispredicted branch.
template <typename Slot>
void CodeTable<Slot>::make_room(std::size_t slots) {
  Buffer<Slot> old(slots_.memory());
  if (used_ > 0) old = std::move(slots_);
  const bool is_cached = slots * 4 * sizeof(Slot) <= cached_bytes / 2;
  slots_.assign(std::bit_ceil(slots * (is_cached ? 8 : 3) / 2 + 16), 0);
  shift_ = 64 - std::countr_zero(slots_.size());
  const std::size_t mask = slots_.size() - 1;
  old.resize(std::remove(old.begin(), old.end(), 0) - old.begin());
  for (const Slot slot : old) {
    std::size_t place =
        hash_word(static_cast<Word>(std::uint64_t{slot} >> (1 << low_bits_))) >> shift_;
    while (slots_[place] != 0) place = (place + 1) & mask;
    slots_[place] = slot;
  }
}

template <typename Slot>
std::size_t CodeTable<Slot>::insert(std::span<const Code> codes, std::uint32_t* lacked) {
  const std::size_t most_used = slots_.size() / 3 * (bytes() < cached_bytes / 2 ? 1 : 2);
  if (used_ + codes.size() > most_used) make_room(used_ + codes.size() + 1);
  std::array<std::uint64_t, batch_capacity + prefetch_distance> homes;
  hash_codes(codes, low_bits_, shift_, homes.data());
  std::fill_n(homes.begin() + codes.size(), prefetch_distance, 0);
  for (std::size_t i = 0; i < std::min(codes.size(), prefetch_distance); ++i)
    __builtin_prefetch(&slots_[homes[i]]);
  const auto [added, used] =
      set_slots(codes, homes.data(), low_bits_, slots_.data(), slots_.size() - 1, lacked);
  used_ += used;
  size_ += added;
  return added;
}

template <typename Slot>
void CodeTable<Slot>::for_each(FunctionRef<void(Code)> visit) const {
  const int bitmap_bits = 1 << low_bits_;
  for (const std::uint64_t slot : slots_) {
    for (std::uint64_t bits = slot & ((std::uint64_t{1} << bitmap_bits) - 1); bits != 0;
         bits &= bits - 1) {
      visit((slot >> bitmap_bits << low_bits_) + std::countr_zero(bits));
    }
  }
}

template class CodeTable<std::uint32_t>;
template class CodeTable<std::uint64_t>;

// A cell of a block's table holds its low bits plus one, or zero.

void CodeBlocks::reset(int bits, std::size_t /*expected*/) {
  blocks_.assign(std::size_t{1} << std::max(bits - low_bits, 0), {});
  pool_.assign(std::size_t{1} << unit_order, 0);
  free_ = {};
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
  const int order = std::min(old.order + (old.unit == 0 || old.order >= 6 ? 1 : 2), bitmap_order);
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
  block = {static_cast<std::uint32_t>(unit),
           static_cast<std::uint16_t>(order >= 6 ? cells / 8 * 5 : cells / 2),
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

}  // namespace kleene::engine::inline storage
