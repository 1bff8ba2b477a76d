// Cuts a delimited file into chunks of whole records, for workers to parse side by side.
#pragma once

#include <cstddef>
#include <string_view>

#include "storage/formats/dialect.h"
#include "storage/formats/input.h"
#include "storage/threads/workers.h"

namespace kleene::engine::inline storage {

// This many bytes after a chunk's text may be read.
inline constexpr std::size_t chunk_padding = 8;

struct Chunk {
  std::string_view file;
  std::string_view text;  // Ends with a line feed.
  std::size_t first_line = 1;
  bool is_first = true;

  // The place in the file of a byte of `text`.
  FilePosition position(const char* byte) const;
};

// The size of the longest prefix of `text` that holds only whole records.
std::size_t whole_records(std::string_view text, const Dialect& dialect);

// The most chunks in a wave.
std::size_t wave_size(const Workers& workers);

// Reads `input` in waves. Workers call `parse` with each chunk and its place in the wave; then this
// thread calls `finish_wave` with the number of chunks. Of several errors, the first in the file is
// raised.
void for_each_chunk(Input& input, const Dialect& dialect, Context& context, Workers& workers,
                    FunctionRef<void(const Chunk&, std::size_t place)> parse,
                    FunctionRef<void(std::size_t chunks)> finish_wave);

}  // namespace kleene::engine::inline storage
