// A DFA's moves over the characters beyond ASCII, which are too many to have a column each: a hash
// table with linear probing.
#pragma once

#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

namespace kleene::engine::inline values {

class WideMoves {
 public:
  static constexpr std::uint32_t unknown = ~std::uint32_t{0};

  std::uint32_t find(std::uint32_t row, char32_t character) const {
    return entries_.empty() ? unknown : entries_[place_of(row, character)].move;
  }

  void add(std::uint32_t row, char32_t character, std::uint32_t move) {
    if (2 * count_ >= entries_.size()) grow();
    entries_[place_of(row, character)] = {row, character, move};
    ++count_;
  }

  std::size_t bytes() const { return entries_.size() * sizeof(Entry); }

 private:
  struct Entry {
    std::uint32_t row = 0;
    char32_t character = 0;
    std::uint32_t move = unknown;
  };

  // Of that entry, or of the free one where it belongs.
  std::size_t place_of(std::uint32_t row, char32_t character) const {
    const std::uint64_t hash = (std::uint64_t{row} << 21 ^ character) * 0x9E37'79B9'7F4A'7C15;
    for (std::size_t place = hash >> shift_;; place = (place + 1) & (entries_.size() - 1)) {
      const Entry& entry = entries_[place];
      if ((entry.row == row && entry.character == character) || entry.move == unknown) return place;
    }
  }

  void grow() {
    const std::vector<Entry> old =
        std::exchange(entries_, std::vector<Entry>(std::size_t{2} << (64 - shift_)));
    --shift_;
    for (const Entry& entry : old) {
      if (entry.move != unknown) entries_[place_of(entry.row, entry.character)] = entry;
    }
  }

  std::vector<Entry> entries_;
  std::size_t count_ = 0;
  int shift_ = 60;  // Leaves as many bits of a hash as number the entries.
};

}  // namespace kleene::engine::inline values
