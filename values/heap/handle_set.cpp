#include "values/heap/handle_set.h"

#include <algorithm>
#include <bit>
#include <thread>
#include <utility>

#include "values/word.h"

namespace kleene::engine::inline values {

HandleSet::Access::Access(HandleSet& set) : set_(set) {
  // A thread keeps to one lane if it can, so that the lane stays in its cache.
  const std::size_t lanes = set.lanes_.size();
  const std::uint64_t thread = hash_word(std::bit_cast<Word>(std::this_thread::get_id()));
  const std::size_t home = (thread >> 32) * lanes >> 32;
  for (std::size_t step = 0; !lock_; ++step) {
    lane_ = &set.lanes_[step == 0 ? home : (home + step) % lanes];
    lock_ = step < lanes ? std::unique_lock(lane_->mutex, std::try_to_lock)
                         : std::unique_lock(lane_->mutex);
  }
  if (lane_->stocked == 0) restock();
}

void HandleSet::Access::restock() {
  while (!set_.has_room_for(set_.count_.fetch_add(stock_size) + stock_size)) {
    set_.count_ -= stock_size;
    lock_.unlock();
    set_.grow();
    lock_.lock();
    if (lane_->stocked > 0) return;
  }
  set_.slots_.allocate(lane_->stock);
  lane_->stocked = stock_size;
}

void HandleSet::grow() {
  std::vector<std::unique_lock<std::mutex>> locks;
  locks.reserve(lanes_.size());
  for (Lane& lane : lanes_) locks.emplace_back(lane.mutex);
  if (!has_room_for(count_ + stock_size)) rebuild(count_ + stock_size);
}

void HandleSet::place(Entry entry) {
  const std::size_t mask = entries_.size() - 1;
  std::size_t at = entry.hash & mask;
  while (entries_[at].handle != vacant) at = (at + 1) & mask;
  entries_[at] = entry;
}

void HandleSet::rebuild(std::size_t count) {
  Buffer<Entry> other(entries_.memory());
  other.assign(std::bit_ceil(count + count / 2 + 8), Entry{});
  std::swap(entries_, other);
  for (const Entry entry : other) {
    if (entry.handle != vacant) place(entry);
  }
}

// Returns how many are left.
std::size_t HandleSet::remove_unmarked(const Marks& live) {
  if (live.empty()) std::ranges::fill(entries_, Entry{});
  if (live.empty() || entries_.empty()) return 0;
  const std::size_t mask = entries_.size() - 1;
  std::size_t kept = 0;
  bool has_gap = false;  // In this run of taken places, so that what follows may have to move.
  // Going round from a vacant place, an entry can only move to where the pass has already been.
  const std::size_t start = std::ranges::find(entries_, vacant, &Entry::handle) - entries_.begin();
  for (std::size_t step = 0; step < entries_.size(); ++step) {
    const Entry entry = entries_[(start + step) & mask];
    const std::size_t taken = entry.handle != vacant ? 1 : 0;
    const std::size_t stays = live[entry.handle * taken] ? taken : 0;
    has_gap = (taken & (has_gap ? 1 : 1 - stays)) != 0;
    kept += stays;
    if (!has_gap) continue;
    entries_[(start + step) & mask] = {};
    if (stays != 0) place(entry);
  }
  return kept;
}

void HandleSet::sweep(const Marks& live) {
  for (Lane& lane : lanes_) lane.stocked = 0;
  count_ = remove_unmarked(live);
  const Memory& memory = entries_.memory();
  const bool has_room = memory.used() + entries_.size() * sizeof(Entry) < memory.limit();
  if (count_ == 0) {
    entries_.release();
  } else if (count_ < entries_.size() / 8 && has_room) {
    rebuild(count_);
  }
}

}  // namespace kleene::engine::inline values
