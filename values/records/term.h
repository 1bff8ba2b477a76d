// Datalog's records and algebraic values. Equal terms have equal words. A term is a record (see
// record.h) whose shape is labelled with its constructor, or has no label if it is a plain record.
#pragma once

#include <span>
#include <string_view>

#include "values/records/record.h"

namespace kleene::engine::inline values {

// It is no record, so test for it before reading a term.
inline constexpr Word nil_term = -1;

// `constructor` has no "$". Make terms with `make_record`, and read them with `Record`.
Shape term_shape(Heap& heap, std::string_view constructor, std::span<const Type* const> fields);

// As Soufflé prints it: nil, [1, a], $Leaf, $Node(1, a). `write_field` appends to `out` each field
// that is not a term.
void write_term(const Heap& heap, Word term, std::string& out,
                FunctionRef<void(const Type&, Word)> write_field);

}  // namespace kleene::engine::inline values
