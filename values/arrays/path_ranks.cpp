#include "values/arrays/path_ranks.h"

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "values/compare.h"
#include "values/heap/array_store.h"

namespace kleene::engine::inline values {

struct PathRanks::Step {
  Word element;
  Handle node;
  std::uint32_t parent;  // A node at first, and then its branch.
};

std::optional<PathRanks> PathRanks::of(const Context& context, const Type& element,
                                       std::span<const Word> arrays) {
  constexpr std::size_t most_nodes_per_array = 256;
  const Heap& heap = context.heap;
  const auto is_path = [&](Word array) {
    return array == null_word || heap.arrays()[array].is_path();
  };
  if (heap.arrays().end() > arrays.size() * most_nodes_per_array ||
      !std::ranges::all_of(arrays, is_path)) {
    return std::nullopt;
  }
  PathRanks ranks(heap.memory());
  Buffer<Step> steps = ranks.find_steps(heap, arrays);
  ranks.rank_branches(ranks.merge_steps(context, element, steps));
  return ranks;
}

// Every node of the arrays, once, from the shortest to the longest.
Buffer<PathRanks::Step> PathRanks::find_steps(const Heap& heap, std::span<const Word> arrays) {
  const ArrayStore& store = heap.arrays();
  branches_.assign(store.end(), 0);
  std::vector<std::size_t> starts(1);  // By length.
  for (const Word array : arrays) {
    if (array == null_word) continue;
    starts.resize(std::max<std::size_t>(starts.size(), store[array].length + 1));
    for (Word node = array; branches_[node] == 0 && store[node].length > 0;) {
      branches_[node] = 1;
      ++starts[store[node].length];
      node = store[node].parent;
    }
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  Buffer<Step> steps(heap.memory(), starts.back());
  for (Handle node = 0; node < branches_.size(); ++node) {
    if (std::exchange(branches_[node], 0) == 0) continue;
    steps[starts[store[node].length - 1]++] = {store[node].element, node, store[node].parent};
  }
  return steps;
}

// Numbers the branches, a level at a time and in order within it. Returns each one's parent.
Buffer<std::uint32_t> PathRanks::merge_steps(const Context& context, const Type& element,
                                             std::span<Step> steps) {
  const Heap& heap = context.heap;
  const auto precedes = [&](const Step& left, const Step& right) {
    if (left.parent != right.parent) return left.parent < right.parent;
    return compare_nulls_last(heap, element, left.element, right.element) < 0;
  };
  Buffer<std::uint32_t> parents(heap.memory());
  parents.push_back(0);
  while (!steps.empty()) {
    context.check_interrupt();
    // The level ends at the first step whose parent has no branch yet.
    std::size_t size = 0;
    for (; size < steps.size(); ++size) {
      const Handle parent = steps[size].parent;
      if (parent >= ArrayStore::root_count && branches_[parent] == 0) break;
      steps[size].parent = branches_[parent];
    }
    std::sort(steps.begin(), steps.begin() + size, precedes);
    for (std::size_t i = 0; i < size; ++i) {
      if (i == 0 || precedes(steps[i - 1], steps[i])) parents.push_back(steps[i].parent);
      branches_[steps[i].node] = static_cast<std::uint32_t>(parents.size() - 1);
    }
    steps = steps.subspan(size);
  }
  return parents;
}

void PathRanks::rank_branches(std::span<const std::uint32_t> parents) {
  // A branch's size, until it has its rank. From then on, the rank of its next child.
  Buffer<std::uint32_t> counts(ranks_.memory());
  counts.assign(parents.size(), 1);
  for (std::size_t branch = parents.size() - 1; branch > 0; --branch) {
    counts[parents[branch]] += counts[branch];
  }
  ranks_.assign(parents.size(), 0);
  counts[0] = 1;
  for (std::size_t branch = 1; branch < parents.size(); ++branch) {
    ranks_[branch] = counts[parents[branch]];
    counts[parents[branch]] += std::exchange(counts[branch], ranks_[branch] + 1);
  }
}

}  // namespace kleene::engine::inline values
