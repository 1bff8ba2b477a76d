// What a Program means, computed in the plainest way: nested loops over lists of rows, and whole
// rounds until nothing changes. It knows only integers and booleans.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "datalog/ir/program.h"

namespace kleene::engine {

using Tuple = std::vector<Word>;
using Tuples = std::vector<Tuple>;
using StoredTuples = std::map<std::string, Tuples>;

// The rows of each output, sorted; or nothing, if that would take more than `most_steps`.
std::optional<std::vector<Tuples>> reference_outputs(const Program& program,
                                                     const StoredTuples& tables,
                                                     std::size_t most_steps);

}  // namespace kleene::engine
