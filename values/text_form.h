// Values as PostgreSQL writes and reads them.
#pragma once

#include <string>
#include <string_view>

#include "values/error.h"
#include "values/heap.h"

namespace kleene::engine::inline values {

// Appends the text form of `value`, which may not be NULL.
void write_value(const Heap& heap, const Type& type, Word value, std::string& out);

// The text form of `value`; "NULL" for NULL.
std::string value_text(const Heap& heap, const Type& type, Word value);

// Reads a text form and applies the type's modifier, as storing into a column does.
Word parse_value(Heap& heap, const Type& type, std::string_view text);

// The 22P02 error for a text that is no value of the type.
Error invalid_text_form(const Type& type, std::string_view text);

}  // namespace kleene::engine::inline values
