// Numbers many arrays in their sort order, so that ORDER BY path compares integers. Arrays that
// were built by appending form a tree, and their order is that tree's preorder.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "values/context.h"

namespace kleene::engine::inline values {

class PathRanks {
 public:
  // Gives nothing if some array was built otherwise, or if they are too few for ranks to pay. NULLs
  // are passed over.
  static std::optional<PathRanks> of(const Context& context, const Type& element,
                                     std::span<const Word> arrays);

  // Equal arrays have equal ranks.
  std::uint32_t operator[](Word array) const { return ranks_[branches_[array]]; }

 private:
  struct Step;

  explicit PathRanks(Memory& memory) : branches_(memory), ranks_(memory) {}

  Buffer<Step> find_steps(const Heap& heap, std::span<const Word> arrays);
  Buffer<std::uint32_t> merge_steps(const Context& context, const Type& element,
                                    std::span<Step> steps);
  void rank_branches(std::span<const std::uint32_t> parents);

  // Equal nodes make one branch of the tree. Branch 0 is the empty array.
  Buffer<std::uint32_t> branches_;  // By node.
  Buffer<std::uint32_t> ranks_;     // By branch.
};

}  // namespace kleene::engine::inline values
