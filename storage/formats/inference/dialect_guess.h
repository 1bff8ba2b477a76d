// Guesses a file's delimiter, comments and text for NULL from its first lines.
#pragma once

#include <string_view>

#include "storage/formats/dialect.h"
#include "storage/formats/inference/options.h"

namespace kleene::engine::inline storage {

// `head` is whole lines. The extension of `file` breaks ties.
Dialect guess_dialect(std::string_view head, std::string_view file, const ReadOptions& options);

// Such as ".csv", in lower case and ignoring ".gz"; empty if there is none.
std::string file_extension(std::string_view file);

}  // namespace kleene::engine::inline storage
