// The least and greatest of some words. Where they lie close together, arrays and bitmaps can take
// the place of hash tables.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <limits>

#include "values/word.h"

namespace kleene::engine::inline storage {

struct Extent {
  Word least = std::numeric_limits<Word>::max();
  Word greatest = std::numeric_limits<Word>::min();
  bool has_null = false;

  bool operator==(const Extent&) const = default;

  bool empty() const { return least > greatest; }
  // One less than the number of words that it covers, NULL aside.
  std::uint64_t span() const { return empty() ? 0 : distance(least, greatest); }

  void include(Word word) {
    if (word == null_word) {
      has_null = true;
    } else {
      least = std::min(least, word);
      greatest = std::max(greatest, word);
    }
  }
  void include(const Word* words, std::size_t count) {
    if (count == 1) return include(words[0]);
    include(of(words, count));
  }
  void include(const Extent& other) {
    least = std::min(least, other.least);
    greatest = std::max(greatest, other.greatest);
    has_null = has_null || other.has_null;
  }

  static Extent of(const Word* words, std::size_t count);

  // Wraps around, so it is huge if `to` lies below `from`.
  static std::uint64_t distance(Word from, Word to) {
    return static_cast<std::uint64_t>(to) - static_cast<std::uint64_t>(from);
  }
};

}  // namespace kleene::engine::inline storage
