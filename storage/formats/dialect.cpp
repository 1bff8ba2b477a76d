#include "storage/formats/dialect.h"

namespace kleene::engine::inline storage {

std::size_t after_quotes(std::string_view text, std::size_t opening, const Dialect& dialect) {
  for (std::size_t i = opening + 1; i < text.size(); ++i) {
    if (text[i] == dialect.escape && i + 1 < text.size() &&
        (text[i + 1] == dialect.quote || text[i + 1] == dialect.escape)) {
      ++i;
    } else if (text[i] == dialect.quote) {
      return i + 1;
    }
  }
  return std::string_view::npos;
}

}  // namespace kleene::engine::inline storage
