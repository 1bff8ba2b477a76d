// Decides which relations send their rows to a reader as they come, in place of storing them, and
// which wait until a row needs them.
#pragma once

#include <cstddef>
#include <optional>

#include "eval/stores/relation_source.h"

namespace kleene::engine::inline eval {

// Relations are computed by recursive calls. These keep long chains of them off the stack.
inline constexpr std::size_t most_streamed_depth = 48;
inline constexpr std::size_t most_lazy_depth = 192;

// For a relation that is yet to be computed, `depth` calls deep.
bool should_stream(const RelationSource& relations, RelationId id, const Sink& sink,
                   std::size_t depth);

// The atom that must drive the rule: its only positive one, or one whose order can be seen.
std::optional<std::size_t> leading_atom(const RelationSource& relations, const Rule& rule,
                                        const Sink& sink);

// An atom that reads a recursion from outside it. Its rows need not be stored to be joined.
std::optional<std::size_t> recursive_input(const RelationSource& relations, const Rule& rule);

// Whether an atom that is not positive should be computed only once some row reaches it.
bool should_wait(const RelationSource& relations, const Atom& atom);

// Whether the atom is an EXISTS or a NOT EXISTS that is the same for all of the rule's rows, and
// that should be tested before those are computed.
bool is_tested_first(const RelationSource& relations, const Rule& rule, const Atom& atom);

}  // namespace kleene::engine::inline eval
