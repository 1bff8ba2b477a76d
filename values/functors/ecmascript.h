// The regular expressions of Datalog's `match`, which are ECMAScript's.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace kleene::engine::inline values {

// The pattern in PostgreSQL's syntax, to be read as bytes; empty if it has a fault that would not
// be one there. Raises 0A000 for lookahead and back references, and 54000 if it is too long.
std::optional<std::string> ecmascript_to_regex(std::string_view pattern);

// Whether `match` accepts the pattern. It raises what `ecmascript_to_regex` does.
bool is_valid_ecmascript(std::string_view pattern);

std::string invalid_pattern_warning(std::string_view pattern);

}  // namespace kleene::engine::inline values
