#include "values/patterns/regex.h"

#include "values/text/search.h"

namespace kleene::engine::inline values {

bool Regex::occurs_in(std::string_view text) {
  return (program_.needs_text_start ? dfa_.match_end(text, 0, true) : search(text, 0)).has_value();
}

bool Regex::matches_whole(std::string_view text) {
  return dfa_.match_end(text, 0, false) == text.size();
}

// As PostgreSQL does: one pass shows that there is a match and about where, and then each start
// from there on is tried.
std::optional<MatchSpan> Regex::find(std::string_view text, std::size_t from) {
  const std::optional<std::size_t> first = program_.needs_text_start ? from : search(text, from);
  if (!first) return std::nullopt;
  for (std::size_t start = *first;; start = program_.character_at(text, start).end) {
    if (const auto end = dfa_.match_end(text, start, program_.prefers_shortest)) {
      return MatchSpan{start, *end};
    }
    if (program_.needs_text_start || start == text.size()) return std::nullopt;
  }
}

std::optional<std::size_t> Regex::search(std::string_view text, std::size_t from) {
  from = find_bytes(text, program_.prefix, from);
  return from == std::string_view::npos ? std::nullopt : dfa_.search(text, from);
}

}  // namespace kleene::engine::inline values
