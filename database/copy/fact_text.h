// Values as they are written in Soufflé's fact and output files.
#pragma once

#include <string>
#include <string_view>

#include "datalog/frontend/check/types.h"

namespace kleene::engine::inline database {

// Raises 22P02 if the text is no value of the type.
Word read_fact_value(Heap& heap, const frontend::Types& types, const frontend::DeclaredType& type,
                     std::string_view text);

// With `rfc4180`, the symbols inside a record are in quotes, and a quote in any symbol follows a
// backslash. The caller then quotes the whole field.
void write_fact_value(const Heap& heap, TypeId type, Word value, bool rfc4180, std::string& out);

}  // namespace kleene::engine::inline database
