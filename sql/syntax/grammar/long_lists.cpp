#include "sql/syntax/grammar/long_lists.h"

#include <algorithm>

#include "values/running_call.h"

namespace kleene::engine::inline sql::syntax {
namespace {

constexpr std::size_t piece_tokens = 1024;

// Passes whole items from the comma at `place`, until it reaches `stop` or the list ends. What is
// malformed ends the list, and so is left for the grammar to report.
std::size_t pass_items(const TokenList& tokens, ListOf items, std::size_t place, std::size_t stop) {
  while (place < stop && tokens[place].is(",")) {
    count_work(16);
    const std::size_t first = place + 1;
    if (items == ListOf::rows && !tokens[first].is("(")) break;
    const std::size_t last = items == ListOf::rows ? tokens.skip(first) : tokens.find(first, ",");
    if (last == first) break;
    place = last;
  }
  return place;
}

}  // namespace

std::size_t end_of_long_list(const TokenList& tokens, ListOf items, std::size_t place) {
  const std::size_t end = pass_items(tokens, items, place, tokens.size());
  return end - place > piece_tokens ? end : place;
}

ListPiece next_piece(const TokenList& tokens, ListOf items, std::size_t place, std::size_t end) {
  return {items, place + 1, pass_items(tokens, items, place, std::min(place + piece_tokens, end))};
}

}  // namespace kleene::engine::inline sql::syntax
