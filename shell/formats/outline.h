// Draws a tree line by line, with the branches to the left of the labels.
#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include "shell/terminal/output.h"

namespace kleene::shell {

class Outline {
 public:
  explicit Outline(Output& out) : out_(out) {}

  // Nodes come in preorder, with roots at depth 0. `is_last` says that no sibling follows.
  void draw(std::size_t depth, bool is_last, std::string_view label, std::string_view remark = "");

 private:
  Output& out_;
  std::vector<bool> is_last_;  // Of the last node and its ancestors, by depth.
};

}  // namespace kleene::shell
