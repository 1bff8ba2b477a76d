// Knows the edge lists that open with lines of their own: Matrix Market, DIMACS and KONECT.
#pragma once

#include <optional>

#include "storage/formats/inference/shape.h"
#include "storage/formats/input.h"

namespace kleene::engine::inline storage {

// The shape of such a file, unless `options` describe it otherwise. It adds to them what the format
// settles. `input` must be rewindable, and is left where it was.
std::optional<FileShape> find_graph_shape(Input& input, ReadOptions& options);

}  // namespace kleene::engine::inline storage
