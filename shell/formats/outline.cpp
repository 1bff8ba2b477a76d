#include "shell/formats/outline.h"

#include <fmt/core.h>

namespace kleene::shell {

void Outline::draw(std::size_t depth, bool is_last, std::string_view label,
                   std::string_view remark) {
  // Past this, a line gives its depth as a number, so that a long chain prints in linear space.
  constexpr std::size_t deepest_drawn = 32;
  out_.check_interrupt();
  is_last_.resize(depth + 1);
  is_last_[depth] = is_last;
  std::string branches;
  for (std::size_t level = 1; level < std::min(depth, deepest_drawn); ++level) {
    branches += is_last_[level] ? "    " : "│   ";
  }
  if (depth > 0) branches += is_last ? "└── " : "├── ";
  if (depth > deepest_drawn) branches += fmt::format("[depth {}] ", depth);
  out_.write(branches, style::faint);
  out_.write(printable(label));
  if (!remark.empty()) out_.write("  " + printable(remark), style::faint);
  out_.write("\n");
}

}  // namespace kleene::shell
