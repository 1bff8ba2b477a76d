// Finds keys that differ in a file but are equal as numbers, such as the sections 1.1 and 1.10.
#pragma once

#include <cstddef>
#include <span>
#include <string>

#include "storage/formats/inference/reader.h"

namespace kleene::engine::inline storage {

// Looks within each of these numeric columns, unless its name says that it holds prices or
// measures, and across those that are named like keys. Of the others it reads only the first
// rows. Empty if it finds nothing.
std::string remark_on_merged_keys(const FileTable& table, std::span<const std::size_t> columns,
                                  Context& context);

}  // namespace kleene::engine::inline storage
