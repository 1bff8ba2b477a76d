// A cluster's tables have their types before they have rows, and few types to choose from. So a
// numeric gets a fixed scale, and a time, a uuid or a JSON document becomes text.
#pragma once

#include <vector>

#include "datalog/ir/program.h"

namespace kleene::engine::inline datalog::cluster {

// For each output, its columns with such types. A numeric has 38 digits. Its scale is the greatest
// that the rules can give it, or 18 if they do not show that.
std::vector<std::vector<Field>> result_columns(const Program& program, const Heap& heap);

}  // namespace kleene::engine::inline datalog::cluster
