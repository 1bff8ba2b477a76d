// The one text of a jsonb value.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "values/heap.h"

namespace kleene::engine::inline values {

// With the shortest numbers, equal documents get equal texts.
enum class JsonNumbers : std::uint8_t { as_written, shortest };

// The place of a value in a JSON text.
struct JsonSpan {
  std::size_t offset;
  std::size_t size;
};

// `json` must be valid. The values at `finished`, which are in order, are canonical already and are
// copied without being read.
Word make_canonical(Heap& heap, std::string_view json, JsonNumbers numbers,
                    std::span<const JsonSpan> finished = {});

// A canonical number without the zeros that end its fraction.
std::string_view shortest_number(std::string_view number);

}  // namespace kleene::engine::inline values
