// Finds one text in another.
#pragma once

#include <cstddef>
#include <string_view>

namespace kleene::engine::inline values {

// Like `text.find(sought, from)`, but in linear time, which counts as the running call's work.
std::size_t find_bytes(std::string_view text, std::string_view sought, std::size_t from = 0);

}  // namespace kleene::engine::inline values
