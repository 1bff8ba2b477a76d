// Tells whether a script is still in the part that opens a dump, before it has defined anything.
// There, \connect only says where the dump is to go, and so can be passed over.
#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

#include "kleene/result.h"

namespace kleene::shell {

struct Preamble {
  bool is_open() const { return start == definitions; }

  // Takes a statement that has run. CREATE DATABASE starts a preamble. Settings, queries, and what
  // concerns a whole server, such as roles, do not end one.
  void note(std::string_view sql, const Result& result);

  std::size_t definitions = 0;  // The statements so far that have defined something or added rows.
  std::optional<std::size_t> start;  // How many there were when the script started, if one has.
};

}  // namespace kleene::shell
