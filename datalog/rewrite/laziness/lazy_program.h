// The changes to a program that let the evaluator stop early where PostgreSQL does.
#pragma once

#include <memory>

#include "datalog/ir/program.h"

namespace kleene::engine::inline datalog {

// Applies limited_tests.h, gates.h and batched_apply.h. Relations and outputs keep their places.
std::shared_ptr<const Program> made_lazy(std::shared_ptr<const Program> program);

}  // namespace kleene::engine::inline datalog
