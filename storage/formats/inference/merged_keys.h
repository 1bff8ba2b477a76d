// Finds keys that differ in a file but are equal as numbers, such as the sections 1.1 and 1.10.
#pragma once

#include <cstddef>
#include <span>
#include <string>

#include "storage/formats/inference/reader.h"

namespace kleene::engine::inline storage {

// Looks in these numeric columns, except those whose names say that they hold prices or measures.
// Empty if it finds no such keys.
std::string remark_on_merged_keys(const FileTable& table, std::span<const std::size_t> columns,
                                  Context& context);

}  // namespace kleene::engine::inline storage
