// How the preprocessor reads the files that a program includes.
#pragma once

#include <optional>
#include <string>

namespace kleene::engine::inline database {

// Empty if there is no such file.
std::optional<std::string> read_included_file(const std::string& path);

}  // namespace kleene::engine::inline database
