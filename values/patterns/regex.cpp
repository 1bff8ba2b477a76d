#include "values/patterns/regex.h"

#include "values/text/search.h"

namespace kleene::engine::inline values {

bool Regex::occurs_in(std::string_view text) {
  if (program_.needs_text_start) return forward_.match_end(text, 0, RegexGoal::any).has_value();
  const std::size_t from = find_bytes(text, program_.prefix, 0);
  return from != std::string_view::npos && forward_.occurs(text, from);
}

bool Regex::matches_whole(std::string_view text) {
  return forward_.match_end(text, 0, RegexGoal::longest) == text.size();
}

// One pass finds where the leftmost match ends, and usually where it starts. If not, it starts
// where the longest match of the reversed pattern, read backward from that end, does.
std::optional<MatchSpan> Regex::find(std::string_view text, std::size_t from) {
  const RegexGoal goal = program_.prefers_shortest ? RegexGoal::shortest : RegexGoal::longest;
  if (program_.needs_text_start) {
    const std::optional<std::size_t> end = forward_.match_end(text, from, goal);
    return end ? std::optional(MatchSpan{from, *end}) : std::nullopt;
  }
  from = find_bytes(text, program_.prefix, from);
  if (from == std::string_view::npos) return std::nullopt;
  const std::optional<RegexDfa::Leftmost> found = forward_.find_leftmost(text, from, goal);
  if (!found) return std::nullopt;
  if (found->is_exact) return found->span;
  if (backward_ == nullptr) backward_ = std::make_unique<Backward>(program_);
  return MatchSpan{backward_->dfa.match_start(text, found->span), found->span.end};
}

std::size_t Regex::bytes() const {
  const std::size_t forward = sizeof *this + program_.bytes + forward_.bytes();
  if (backward_ == nullptr) return forward;
  return forward + sizeof(Backward) + backward_->steps.capacity() * sizeof(RegexStep) +
         backward_->dfa.bytes();
}

}  // namespace kleene::engine::inline values
