// Reads constants straight from tokens: numbers in every spelling, and rows of plain constants,
// which make up most of a script that loads data and would be slow to send through the grammar.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "sql/syntax/expression.h"
#include "sql/text/tokens.h"

namespace kleene::engine::inline sql::syntax {

// A number without underscores and in base ten. Raises 42601 if it is malformed.
std::string decimal_spelling(const SqlToken& number);

// The place past the rows like (1, -2.5, 'a', NULL) that follow each other from `first` on, with
// commas between them; `first` if there are none.
std::size_t end_of_literal_rows(const TokenList& tokens, std::size_t first);

// One such row.
std::vector<Expr> read_literal_row(const TokenList& tokens, std::size_t place);

}  // namespace kleene::engine::inline sql::syntax
