// The text form of arrays: {1,2}, {{"a b",NULL}}, [0:1]={1,2}.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "values/arrays/array.h"

namespace kleene::engine::inline values {

void write_array(const Heap& heap, const Type& type, Word array, std::string& out);
Word parse_array(Heap& heap, const Type& type, std::string_view text);

// "[1:2][0:3]"
std::string dimensions_text(std::span<const Dimension> dimensions);

// Writes the array's elements with `write_element`, between commas, in one pair of `brackets` for
// each subarray.
void write_nested(const Heap& heap, Word array, std::string_view brackets,
                  FunctionRef<void(Word)> write_element, std::string& out);

}  // namespace kleene::engine::inline values
