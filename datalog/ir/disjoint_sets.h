// Union-find, for grouping a rule's variables. Boost's compiles only in some orders of includes.
#pragma once

#include <cstddef>
#include <numeric>
#include <vector>

namespace kleene::engine::inline datalog {

class DisjointSets {
 public:
  explicit DisjointSets(std::size_t members = 0) : parents_(members) {
    std::iota(parents_.begin(), parents_.end(), 0);
  }

  // The member that stands for this one's set.
  std::size_t find_set(std::size_t member) {
    while (parents_[member] != member) {
      parents_[member] = parents_[parents_[member]];
      member = parents_[member];
    }
    return member;
  }
  void union_set(std::size_t left, std::size_t right) {
    parents_[find_set(left)] = find_set(right);
  }

 private:
  std::vector<std::size_t> parents_;
};

}  // namespace kleene::engine::inline datalog
