// Output to the terminal that goes through a pager if it proves longer than the screen.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include "shell/terminal/output.h"

namespace kleene::shell {

struct PagerOptions {
  enum class Use : std::uint8_t { never, when_long, always };

  Use use = Use::when_long;
  std::size_t min_lines = 0;  // Fewer lines are not long, however small the screen.
};

// For one text, which `commit` ends. Null if there is to be no pager: it is off, its command is
// empty, or `standard_output` and standard input are not both terminals.
std::unique_ptr<Output> open_pager(const PagerOptions& options, const Screen& standard_output,
                                   Watcher& watcher);

}  // namespace kleene::shell
