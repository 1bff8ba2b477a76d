// Finds the lists that are long enough to be parsed a piece at a time. The grammar cannot be
// interrupted and takes much memory for each token, and such lists are what makes statements large.
#pragma once

#include <cstddef>
#include <cstdint>

#include "sql/text/tokens.h"

namespace kleene::engine::inline sql::syntax {

enum class ListOf : std::uint8_t { rows, expressions };

// Some items of a list that follow each other: the tokens from `first` up to `last`.
struct ListPiece {
  ListOf items;
  std::size_t first;
  std::size_t last;
};

// If the items from the comma at `place` on are many, the place after them. Otherwise `place`.
std::size_t end_of_long_list(const TokenList& tokens, ListOf items, std::size_t place);

// The piece that follows the comma at `place`, in a list that ends at `end`.
ListPiece next_piece(const TokenList& tokens, ListOf items, std::size_t place, std::size_t end);

}  // namespace kleene::engine::inline sql::syntax
