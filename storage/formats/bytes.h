// Sources of raw bytes: files, pipes, strings and gzip streams.
#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

#include "values/context.h"
#include "values/error.h"

namespace kleene::engine::inline storage {

inline constexpr std::string_view standard_input = "/dev/stdin";

// Fills `out` with up to `size` bytes and returns how many; zero means the end.
using ReadBytes = std::function<std::size_t(char* out, std::size_t size)>;

// Reads from `bytes`, which must outlive the result.
ReadBytes read_from(std::string_view bytes);

// Raises 58P01, 42501 or 58030 if the file cannot be opened. While it waits for a pipe, it heeds
// the interrupts of `context`, which may be null.
ReadBytes read_file(const std::string& path, const Context* context);

// Raises 54000 if so many bytes of a file have become too many.
void check_expansion(std::string_view file, std::size_t packed, std::size_t unpacked,
                     std::string_view hint);

// Inflates `source` if it is gzipped, and otherwise passes it on. `name` is for errors.
ReadBytes inflate_if_gzipped(ReadBytes source, std::string name);

}  // namespace kleene::engine::inline storage
