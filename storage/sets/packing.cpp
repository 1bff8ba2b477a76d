#include "storage/sets/packing.h"

#include <algorithm>
#include <bit>

#include "values/vectorised.h"

namespace kleene::engine::inline storage {
namespace {

// Returns the union of the bits that it added.
KLEENE_VECTORISED Code pack_words(const Word* words, std::size_t count, Word base,
                                  std::uint64_t values, int shift, Code null_code, Code kept,
                                  Code* __restrict codes) {
  Code all = 0;
  for (std::size_t i = 0; i < count; ++i) {
    const std::uint64_t offset = Extent::distance(base, words[i]);
    Code code = offset < values ? offset << shift : Packing::uncovered;
    code = words[i] == null_word ? null_code : code;
    codes[i] = (codes[i] & kept) | code;
    all |= code;
  }
  return all;
}

}  // namespace

bool Packing::pack(Batch rows, Code* codes) const {
  if (parts_.empty()) std::fill_n(codes, rows.size, 0);
  Code all = 0;
  for (std::size_t c = 0; c < parts_.size(); ++c) {
    const Part& part = parts_[c];
    const Code null_code = part.has_null ? part.values << part.shift : uncovered;
    all |= pack_words(rows.columns[c], rows.size, part.base, part.values, part.shift, null_code,
                      c == 0 ? 0 : ~Code{0}, codes);
  }
  return (all & uncovered) == 0;
}

void Packing::unpack(const Code* codes, std::size_t count, std::size_t column, Word* out) const {
  const Part& part = parts_[column];
  const Code mask = (Code{1} << part.bits) - 1;
  for (std::size_t i = 0; i < count; ++i) {
    const Code offset = (codes[i] >> part.shift) & mask;
    out[i] = offset == part.values ? null_word : part.base + static_cast<Word>(offset);
  }
}

Packing::Part Packing::part_for(const Extent& extent, bool grows_down) {
  if (extent.empty()) return {.has_null = extent.has_null};
  constexpr Word far = Word{1} << most_bits;
  if (extent.least <= -far / 2 || extent.greatest >= far / 2) return {.bits = 64};
  const bool from_zero = extent.least >= 0 && extent.least <= extent.greatest / 2;
  const std::uint64_t span = from_zero ? extent.greatest : extent.span();
  const std::uint64_t nulls = extent.has_null ? 1 : 0;
  const int bits = std::bit_width(span + nulls);
  const std::uint64_t values = (std::uint64_t{1} << bits) - nulls;
  Word base = from_zero ? 0 : extent.least;
  if (grows_down && !from_zero) base = extent.greatest - static_cast<Word>(values - 1);
  return {.base = base, .values = values, .bits = bits, .has_null = extent.has_null};
}

Extent Packing::Part::extent() const {
  Extent covered{.has_null = has_null};
  if (values == 0) return covered;
  covered.include(base);
  covered.include(base + static_cast<Word>(values - 1));
  return covered;
}

void Packing::Part::cover(Extent needed) {
  const Extent covered = extent();
  needed.include(covered);
  if (needed != covered) *this = part_for(needed, values > 0 && needed.least < covered.least);
}

void Packing::cover(Batch rows) {
  for (std::size_t c = 0; c < width(); ++c) parts_[c].cover(Extent::of(rows.columns[c], rows.size));
  place_parts();
}

void Packing::cover(const Packing& other) {
  for (std::size_t c = 0; c < width(); ++c) parts_[c].cover(other.parts_[c].extent());
  place_parts();
}

void Packing::narrow(std::size_t column, const Extent& extent) {
  parts_[column] = part_for(extent, false);
  place_parts();
}

// The last column takes the lowest bits.
void Packing::place_parts() {
  bits_ = 0;
  for (std::size_t c = parts_.size(); c-- > 0;) {
    parts_[c].shift = bits_;
    bits_ += parts_[c].bits;
  }
}

}  // namespace kleene::engine::inline storage
