// Datalog's numbers as Soufflé reads and writes them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "values/type.h"
#include "values/word.h"

namespace kleene::engine::inline values {

// "number", "unsigned", "float", "symbol" or "record", for int8, uint8, float8, text and term.
std::string_view datalog_type_name(TypeId type);

// Reads an int8, a uint8 or a float8, and removes it from the front of `text`. Integers may be
// written 0x1F or 0b101, and an unsigned one may end in "u". Empty if there is none in range.
std::optional<Word> take_number(TypeId type, std::string_view& text);

// The same, for a text that holds nothing else.
std::optional<Word> read_number(TypeId type, std::string_view text);

// With 17 significant digits, as in Soufflé's output files.
void write_datalog_float(double value, std::string& out);

}  // namespace kleene::engine::inline values
