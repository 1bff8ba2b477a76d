// Explains a row of a view, by running its rules backwards down to the rows of tables.
#pragma once

#include <optional>
#include <span>

#include "eval/views/maintainer.h"
#include "eval/views/view.h"

namespace kleene::engine::inline eval {

// Of a row's derivations it takes the one whose premises came first, which makes the proof shallow.
std::optional<Proof> prove(ViewData& view, RelationId relation, std::span<const Word> row,
                           bool is_bare);

}  // namespace kleene::engine::inline eval
