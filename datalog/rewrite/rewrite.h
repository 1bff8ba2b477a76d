// Turns a program into a cheaper one with the same outputs. Where a rewrite needs a fact about the
// data, the new program tests it, so the result stays right as tables and parameters change.
#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "datalog/ir/program.h"

namespace kleene::engine::inline datalog {

struct RewriteOptions {
  std::set<std::string, std::less<>> disabled;  // From `rewrite_names`.
  // About how many rows a Stored relation has, if that is known. May be empty.
  std::function<std::optional<std::size_t>(const Stored&)> stored_rows;
};

// Each rewrite that can be switched off. Its setting is "enable_" and its name.
std::vector<std::string_view> rewrite_names();

// Says in `Program::notes` what it did. The context is used only to compute constants.
void rewrite(Program& program, Context& context, const RewriteOptions& options = {});

}  // namespace kleene::engine::inline datalog
