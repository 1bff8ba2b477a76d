// A catalog object as a database file holds it, without its id and its rows.
#pragma once

#include <string>
#include <string_view>

#include "storage/catalog/objects.h"

namespace kleene::engine::inline storage {

struct EncodedDefinition {
  std::string bytes;
  std::uint32_t version = 1;  // The first format version that has all that it uses.
};

// Raises 0A000 for a table with a column of records, whose text form cannot be read back.
EncodedDefinition encode_definition(CatalogObject object);

// A table comes with no rows yet. Raises `damaged` for bytes that are not a definition.
CatalogObject decode_definition(Heap& heap, std::string_view bytes);

}  // namespace kleene::engine::inline storage
