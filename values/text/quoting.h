// Quoting text so that SQL reads it back as a name or as a string.
#pragma once

#include <string>
#include <string_view>

namespace kleene::engine {

// Adds quotes only where they are needed.
std::string quote_identifier(std::string_view name);

std::string quote_literal(std::string_view text);

}  // namespace kleene::engine
