// The text of EXPLAIN ANALYZE and --profile: a program's rules, with what a run measured.
#pragma once

#include <string>
#include <vector>

#include "datalog/ir/program.h"
#include "eval/runtime/profile.h"

namespace kleene::engine::inline database {

// The lines of `Printer::lines`, with rows and times per relation and per rule, the join orders
// that were used, and a chart of each recursion's new rows per round.
std::vector<std::string> analyzed_lines(const Program& program, const Heap& heap,
                                        const Profile& profile);

}  // namespace kleene::engine::inline database
