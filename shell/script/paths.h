// The file names that mean something else: "-", and those that start with "~".
#pragma once

#include <string>
#include <string_view>

namespace kleene::shell {

// The path that opens `name`, where "-" is standard input.
std::string input_path(const std::string& name);

// Replaces a first part "~" or "~user" by that home folder, if there is one.
std::string expand_home(std::string_view path);

}  // namespace kleene::shell
