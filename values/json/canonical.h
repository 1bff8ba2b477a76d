// The one text of a jsonb value.
#pragma once

#include <cstdint>
#include <string_view>

#include "values/heap.h"

namespace kleene::engine::inline values {

// With the shortest numbers, equal documents get equal texts.
enum class JsonNumbers : std::uint8_t { as_written, shortest };

// `json` must be valid.
Word make_canonical(Heap& heap, std::string_view json, JsonNumbers numbers);

// A canonical number without the zeros that end its fraction.
std::string_view shortest_number(std::string_view number);

}  // namespace kleene::engine::inline values
