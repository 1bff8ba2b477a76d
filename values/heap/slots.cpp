#include "values/heap/slots.h"

#include <algorithm>
#include <numeric>

#include "values/error.h"

namespace kleene::engine::inline values {

void SlotSpace::allocate(std::span<Handle> out) {
  out = out.subspan(reuse(out));
  if (out.empty()) return;
  std::size_t first = end_.load(std::memory_order_relaxed);
  do {
    if (first + out.size() > capacity_.load(std::memory_order_acquire)) reserve(first + out.size());
  } while (!end_.compare_exchange_weak(first, first + out.size(), std::memory_order_relaxed));
  std::iota(out.begin(), out.end(), static_cast<Handle>(first));
}

std::size_t SlotSpace::reuse(std::span<Handle> out) {
  if (reused_.load(std::memory_order_relaxed) >= freed_.size()) return 0;
  const std::size_t first = reused_.fetch_add(out.size(), std::memory_order_relaxed);
  if (first >= freed_.size()) return 0;
  const std::size_t count = std::min(out.size(), freed_.size() - first);
  std::copy_n(freed_.data() + first, count, out.begin());
  return count;
}

void SlotSpace::reserve(std::size_t slots) {
  if (slots > most_slots) throw Error(sqlstate::program_limit_exceeded, "too many distinct values");
  const std::lock_guard lock(growth_);
  while (capacity_ < slots) {
    memory_.grow(segments_[segment_count_], segment_slots(segment_count_) * slot_bytes_);
    capacity_ += segment_slots(segment_count_++);
  }
}

std::size_t SlotSpace::bytes_in_use() const {
  return (end() - freed_.size() + std::min(reused_.load(), freed_.size())) * slot_bytes_;
}

Marks SlotSpace::in_use() const {
  Marks marks;
  marks.cover(end());
  marks.set_first(marks.size());
  for (std::size_t i = reused_; i < freed_.size(); ++i) marks.reset(freed_[i]);
  return marks;
}

void SlotSpace::sweep(const Marks& live) {
  freed_.clear();
  reused_ = 0;
  std::size_t live_end = 0;
  for (std::size_t run = live.next(0, true); run < live.size(); run = live.next(live_end, true)) {
    freed_.resize(freed_.size() + run - live_end);
    std::iota(freed_.end() - (run - live_end), freed_.end(), live_end);
    live_end = live.next(run, false);
  }
  end_ = live_end;
  release_segments_from(live_end);
  if (freed_.size() < freed_.capacity() / 4) freed_.shrink_to_fit();
}

void SlotSpace::release_segments_from(std::size_t slot) {
  while (segment_count_ > 0 && capacity_ - segment_slots(segment_count_ - 1) >= slot) {
    capacity_ -= segment_slots(--segment_count_);
    memory_.release(segments_[segment_count_]);
  }
}

}  // namespace kleene::engine::inline values
