#include "values/heap/handle_set.h"

#include <algorithm>
#include <bit>
#include <utility>

namespace kleene::engine {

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

void HandleSet::sweep(const Marks& live) {
  // Going round from a vacant place, an entry can only move to where the pass has already been.
  const std::size_t start = std::ranges::find(entries_, vacant, &Entry::handle) - entries_.begin();
  for (std::size_t step = 0; step < entries_.size(); ++step) {
    const Entry entry = std::exchange(entries_[(start + step) & (entries_.size() - 1)], Entry{});
    if (entry.handle == vacant) continue;
    if (live[entry.handle]) {
      place(entry);
    } else {
      --count_;
    }
  }
  const Memory& memory = entries_.memory();
  const bool has_room = memory.used() + entries_.size() * sizeof(Entry) < memory.limit();
  if (count_ == 0) {
    entries_.release();
  } else if (count_ < entries_.size() / 8 && has_room) {
    rebuild(count_);
  }
}

}  // namespace kleene::engine
