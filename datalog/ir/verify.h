// Checks what program.h and rule.h promise of a program. Builds with assertions do so after each
// rewrite.
#pragma once

#include <optional>
#include <string>

#include "datalog/ir/program.h"

namespace kleene::engine::inline datalog {

// Describes the first broken promise, if there is one.
std::optional<std::string> find_defect(const Program& program);

}  // namespace kleene::engine::inline datalog
