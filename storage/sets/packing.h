// Packs a row into one small number, its code: each column takes only the bits that its values
// need.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "storage/relation/extent.h"

namespace kleene::engine::inline storage {

using Code = std::uint64_t;

class Packing {
 public:
  static constexpr int most_bits = 62;
  // Set in the code of a row that the packing does not cover.
  static constexpr Code uncovered = Code{1} << 63;

  explicit Packing(std::size_t width) : parts_(width) {}

  // May exceed `most_bits`, and then nothing can be packed.
  int bits() const { return bits_; }
  std::size_t width() const { return parts_.size(); }

  // Returns whether it covers every row.
  bool pack(Batch rows, Code* codes) const;
  void unpack(const Code* codes, std::size_t count, std::size_t column, Word* out) const;

  // Widens to cover `rows` too. A column that grows at least doubles, so this happens seldom.
  void cover(Batch rows);
  void cover(const Packing& other);
  // Covers just `extent` in that column.
  void narrow(std::size_t column, const Extent& extent);

 private:
  // A value's code is its distance from `base`. If there are NULLs, theirs is all ones.
  struct Part {
    Word base = 0;
    std::uint64_t values = 0;  // How many it covers, NULL aside.
    int bits = 0;
    int shift = 0;
    bool has_null = false;

    Extent extent() const;
    void cover(Extent needed);
  };

  static Part part_for(const Extent& extent, bool grows_down);
  void place_parts();

  std::vector<Part> parts_;
  int bits_ = 0;
};

}  // namespace kleene::engine::inline storage
