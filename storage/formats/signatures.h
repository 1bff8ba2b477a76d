// Knows by their first bytes the files that are not text, so that an error can name them.
#pragma once

#include <string_view>

namespace kleene::engine::inline storage {

// Whether more bytes could make `start` the beginning of such a file.
bool may_become_signature(std::string_view start);

// Raises 0A000, with what to do, if `start` is the beginning of such a file.
void refuse_binary_format(std::string_view file, std::string_view start);

bool is_zip_archive(std::string_view start);

}  // namespace kleene::engine::inline storage
