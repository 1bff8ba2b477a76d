#include "storage/relation/hashing.h"

#include <algorithm>

#include "values/vectorised.h"

namespace kleene::engine::inline storage {
namespace {

KLEENE_VECTORISED void fold_into_hashes(const Word* words, std::size_t count,
                                        std::uint64_t* hashes) {
  for (std::size_t i = 0; i < count; ++i) hashes[i] = hash_word(words[i], hashes[i]);
}

}  // namespace

void hash_keys(Batch keys, std::size_t width, std::uint64_t* hashes) {
  std::fill_n(hashes, keys.size, 0);
  for (std::size_t c = 0; c < width; ++c) fold_into_hashes(keys.columns[c], keys.size, hashes);
}

}  // namespace kleene::engine::inline storage
