#include "storage/relation/extent.h"

#include "values/vectorised.h"

namespace kleene::engine::inline storage {
namespace {

KLEENE_VECTORISED void find_bounds(const Word* words, std::size_t count, Extent& extent) {
  Word least = extent.least;
  Word greatest = extent.greatest;
  Word nulls = 0;
  for (std::size_t i = 0; i < count; ++i) {
    least = std::min(least, words[i]);
    greatest = std::max(greatest, words[i]);
    nulls |= static_cast<Word>(words[i] == null_word);
  }
  extent = {least, greatest, nulls != 0};
}

}  // namespace

Extent Extent::of(const Word* words, std::size_t count) {
  Extent extent;
  find_bounds(words, count, extent);
  if (!extent.has_null) return extent;
  extent = {};
  for (std::size_t i = 0; i < count; ++i) extent.include(words[i]);
  return extent;
}

}  // namespace kleene::engine::inline storage
