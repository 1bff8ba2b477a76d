// Rows as a database file holds them: in blocks, column by column. No heap handle reaches the file.
#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "storage/relation/table.h"

namespace kleene::engine::inline storage {

inline constexpr std::size_t most_block_rows = 32768;

// Encodes at most `most_block_rows` rows: as one block, or as several if their values are large.
std::vector<std::string> encode_blocks(const Table& table, std::span<const RowId> rows);
// The same, holding one block at a time.
void encode_blocks(const Table& table, std::span<const RowId> rows,
                   FunctionRef<void(std::string&&)> receive);

// Replaces the rows of `out`. Raises an Error for any bytes that are not a block of these types.
void decode_block(Heap& heap, std::span<const Type> types, std::string_view block, RowBuffer& out);

}  // namespace kleene::engine::inline storage
