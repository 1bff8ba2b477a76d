// The unit of a database file: a numbered, checksummed string of bytes that belongs to one object.
#pragma once

#include <cstdint>
#include <string_view>

#include "storage/catalog/objects.h"

namespace kleene::engine::inline storage {

enum class EntryKind : std::uint8_t { definition, added_rows, removed_rows };

// An object's entry 0 is its definition. A table's later ones are its changes, in order.
struct FileEntry {
  ObjectId object = 0;
  std::uint32_t number = 0;
  EntryKind kind = EntryKind::definition;
  std::string_view body;
  std::uint32_t version = 1;  // Putting it raises the file's format version to this.
};

// It covers the entry's place and kind too.
std::int64_t entry_checksum(std::int64_t key, std::int64_t kind, std::string_view body);

}  // namespace kleene::engine::inline storage
