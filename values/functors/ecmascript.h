// The regular expressions of Datalog's `match`, which are ECMAScript's.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace kleene::engine {

// The pattern in RE2's syntax, for its Latin-1 mode; empty if it has a fault that RE2 would
// overlook. Raises 0A000 for lookahead and back references.
std::optional<std::string> ecmascript_to_re2(std::string_view pattern);

// Whether `match` accepts the pattern. It raises what `ecmascript_to_re2` does.
bool is_valid_ecmascript(std::string_view pattern);

std::string invalid_pattern_warning(std::string_view pattern);

}  // namespace kleene::engine
