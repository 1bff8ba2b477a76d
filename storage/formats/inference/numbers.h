// Numbers as people write them: 1234.5, 1,234.5, 1.234,5 and 1 234,5.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "values/word.h"

namespace kleene::engine::inline storage {

// The number as SQL writes it, if `text` is one with this decimal mark. The result is `text` itself
// or lives in `scratch`. Codes are not numbers: 007, +4930123456, 1E5.
std::optional<std::string_view> respell_number(std::string_view text, char mark,
                                               std::string& scratch);

// The numeric that `text` spells, if it is short and has nothing but digits, a minus and the mark.
std::optional<Word> read_plain_decimal(std::string_view text, char mark);

}  // namespace kleene::engine::inline storage
