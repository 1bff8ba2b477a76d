// Amounts of money as people write them: $9,500.00, -£5, 1 234,50 €, CHF 1'200 and ($75.00).
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace kleene::engine::inline storage {

struct Amount {
  std::string_view currency;  // Within the text that was read. May be empty.
  std::string number;         // For `respell_number`, which has yet to check it.
};

// Nothing unless `text` has a currency, a minus or a grouping of digits that plain numbers lack.
std::optional<Amount> read_amount(std::string_view text);

}  // namespace kleene::engine::inline storage
