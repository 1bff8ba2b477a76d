#include "storage/sets/key_map.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cassert>
#include <utility>

#include "storage/relation/hashing.h"
#include "values/error.h"

namespace kleene::engine::inline storage {
namespace {

constexpr std::uint64_t empty_slot = ~std::uint64_t{0};
constexpr std::uint64_t upper_half = empty_slot << 32;

}  // namespace

KeyMap::KeyMap(Memory& memory, std::size_t width)
    : width_(width), keys_(memory), one_differs_(width > 0), direct_(memory), slots_(memory) {}

void KeyMap::insert(Batch keys, std::uint32_t* ids) {
  assert(keys.size <= batch_capacity);
  if (one_differs_) include(keys);
  if (is_direct() ? !one_differs_ || !covers(extent_)
                  : (size_ + keys.size) * 3 >= slots_.size() * 2) {
    rebuild(size_ + keys.size);
  }
  if (is_direct()) {
    for (std::size_t i = 0; i < keys.size; ++i) {
      std::uint32_t& id = direct_[direct_slot(keys.columns[column_][i])];
      if (id == absent) id = add(keys, i);
      ids[i] = id;
    }
    return;
  }
  std::array<std::uint64_t, batch_capacity> hashes;
  hash_keys(keys, width_, hashes.data());
  guess_ids(hashes.data(), keys.size, ids);
  for (std::size_t i = 0; i < keys.size; ++i) {
    if (ids[i] != absent && holds(ids[i], keys, i)) continue;
    std::uint64_t& slot = slots_[hashed_slot(hashes[i], keys, i)];
    if (slot == empty_slot) slot = (hashes[i] & upper_half) | add(keys, i);
    ids[i] = static_cast<std::uint32_t>(slot);
  }
}

void KeyMap::find(Batch keys, std::uint32_t* ids) const {
  assert(keys.size <= batch_capacity);
  if (size_ == 0) {
    std::fill_n(ids, keys.size, absent);
  } else if (is_direct()) {
    for (std::size_t i = 0; i < keys.size; ++i) {
      const Word key = keys.columns[column_][i];
      const bool inside = key == null_word || Extent::distance(base_, key) < direct_.size() - 1;
      ids[i] = inside ? direct_[direct_slot(key)] : absent;
    }
    for (std::size_t column = 0; column < width_; ++column) {
      if (column == column_) continue;
      const Word shared = at(0, column);
      for (std::size_t i = 0; i < keys.size; ++i) {
        ids[i] = keys.columns[column][i] == shared ? ids[i] : absent;
      }
    }
  } else {
    std::array<std::uint64_t, batch_capacity> hashes;
    hash_keys(keys, width_, hashes.data());
    guess_ids(hashes.data(), keys.size, ids);
    for (std::size_t i = 0; i < keys.size; ++i) {
      if (ids[i] == absent || holds(ids[i], keys, i)) continue;
      ids[i] = static_cast<std::uint32_t>(slots_[hashed_slot(hashes[i], keys, i)]);
    }
  }
}

void KeyMap::clear() {
  size_ = 0;
  extent_ = {};
  one_differs_ = width_ > 0;
  keys_.recycle();
  direct_.recycle();
  slots_.recycle();
}

void KeyMap::include(Batch keys) {
  if (size_ == 0 && keys.size > 0) {
    const auto is_constant = [&](const Word* words) { return words[0] == words[keys.size - 1]; };
    column_ = std::find_if_not(keys.columns, keys.columns + width_, is_constant) - keys.columns;
    column_ %= width_;
  }
  extent_.include(keys.columns[column_], keys.size);
  for (std::size_t column = 0; column < width_ && keys.size > 0; ++column) {
    if (column == column_) continue;
    const Word* words = keys.columns[column];
    const Word shared = size_ > 0 ? at(0, column) : words[0];
    if (std::cmp_not_equal(std::count(words, words + keys.size, shared), keys.size)) {
      one_differs_ = false;
    }
  }
}

bool KeyMap::covers(const Extent& extent) const {
  return extent.empty() ||
         (extent.least >= base_ && Extent::distance(base_, extent.greatest) < direct_.size() - 1);
}

std::size_t KeyMap::hashed_slot(std::uint64_t hash, Batch keys, std::size_t row) const {
  const std::size_t mask = slots_.size() - 1;
  for (std::size_t place = hash >> shift_;; place = (place + 1) & mask) {
    const std::uint64_t slot = slots_[place];
    if (slot == empty_slot) return place;
    if (((slot ^ hash) & upper_half) == 0 && holds(slot & ~upper_half, keys, row)) return place;
  }
}

// Gives the first id whose slot agrees with the hash, or `absent` if there is none.
void KeyMap::guess_ids(const std::uint64_t* hashes, std::size_t count, std::uint32_t* ids) const {
  std::array<std::size_t, batch_capacity> places;
  for (std::size_t i = 0; i < count; ++i) {
    places[i] = hashes[i] >> shift_;
    __builtin_prefetch(&slots_[places[i]]);
  }
  const std::size_t mask = slots_.size() - 1;
  probe_together(count, [&](std::size_t i) {
    const std::uint64_t slot = slots_[places[i]++ & mask];
    ids[i] = static_cast<std::uint32_t>(slot);
    return std::min(~slot, (slot ^ hashes[i]) & upper_half) != 0;
  });
  for (std::size_t i = 0; i < count; ++i) {
    __builtin_prefetch(keys_.data() + std::min<std::size_t>(ids[i], size_) * width_);
  }
}

bool KeyMap::holds(std::size_t id, Batch keys, std::size_t row) const {
  const Word* stored = keys_.data() + id * width_;
  std::size_t column = 0;
  while (column < width_ && stored[column] == keys.columns[column][row]) ++column;
  return column == width_;
}

std::uint32_t KeyMap::add(Batch keys, std::size_t row) {
  Word* stored = keys_.extend(width_);
  for (std::size_t column = 0; column < width_; ++column) {
    stored[column] = keys.columns[column][row];
  }
  return static_cast<std::uint32_t>(size_++);
}

// Makes room for `size` keys within `extent_`.
void KeyMap::rebuild(std::size_t size) {
  if (size >= absent / 2) {
    throw Error(sqlstate::program_limit_exceeded, "too many distinct keys in one relation");
  }
  const std::uint64_t span = extent_.span();
  if (one_differs_ && span <= 8 * size + 64 && extent_.greatest < null_word / 2 &&
      extent_.least > -null_word / 2) {
    const std::size_t margin = span / 4 + 8;
    base_ = extent_.empty() ? 0 : extent_.least - static_cast<Word>(margin);
    slots_.recycle();
    direct_.assign(span + 2 * margin + 2, absent);
    for (std::uint32_t id = 0; id < size_; ++id) direct_[direct_slot(at(id, column_))] = id;
    return;
  }
  Buffer<std::uint64_t> old(slots_.memory());
  if (size_ > 0) old = std::move(slots_);
  if (is_direct()) {
    for (std::uint32_t id = 0; id < size_; ++id) {
      std::uint64_t hash = 0;
      for (std::size_t column = 0; column < width_; ++column)
        hash = hash_word(at(id, column), hash);
      old.push_back((hash & upper_half) | id);
    }
    direct_.recycle();
  }
  slots_.assign(std::bit_ceil(size * 3 / 2 + 8), empty_slot);
  shift_ = 64 - std::countr_zero(slots_.size());
  for (const std::uint64_t slot : old) {
    if (slot == empty_slot) continue;
    std::size_t place = slot >> shift_;
    while (slots_[place] != empty_slot) place = (place + 1) & (slots_.size() - 1);
    slots_[place] = slot;
  }
}

}  // namespace kleene::engine::inline storage
