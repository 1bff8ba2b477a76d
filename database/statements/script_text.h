// Respells SQL so that it means the same when a shell reads it from a script.
#pragma once

#include <string>
#include <string_view>

namespace kleene::engine::inline database {

// A shell reads a script by lines, drops the CR of a line end, and replaces `:name` with a
// variable. The result has no CR, no string that reads differently line by line, and no `:name`.
// Respelling it again changes nothing.
std::string script_text(std::string_view sql);

}  // namespace kleene::engine::inline database
