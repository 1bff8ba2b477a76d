// The one key of a schema's metadata that Kleene reads and writes: the name of an extension type.
#pragma once

#include <string>
#include <string_view>

#include "kleene/arrow.h"

namespace kleene::engine::inline storage::arrow {

inline constexpr std::string_view uuid_extension = "arrow.uuid";
inline constexpr std::string_view json_extension = "arrow.json";
inline constexpr std::string_view numeric_text_extension = "kleene.numeric";

// Empty if the type is no extension.
std::string_view extension_name(const ArrowSchema& schema);

// The metadata that names it.
std::string extension_metadata(std::string_view name);

}  // namespace kleene::engine::inline storage::arrow
