#include "values/text/search.h"

#include <cstring>

#include "values/running_call.h"

namespace kleene::engine::inline values {

std::size_t find_bytes(std::string_view text, std::string_view sought, std::size_t from) {
  // On a short text the plain search is quicker, and its quadratic worst case is small.
  constexpr std::size_t short_text = 256;
  if (sought.empty() || from + short_text > text.size()) {
    return sought.size() == 1 ? text.find(sought[0], from) : text.find(sought, from);
  }
  const auto* found = static_cast<const char*>(
      memmem(text.data() + from, text.size() - from, sought.data(), sought.size()));
  count_work(found == nullptr ? text.size() - from : found - text.data() - from + sought.size());
  return found == nullptr ? std::string_view::npos : found - text.data();
}

}  // namespace kleene::engine::inline values
