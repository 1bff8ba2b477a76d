// Parses Soufflé's grammar.
#pragma once

#include <vector>

#include "datalog/syntax/diagnostics.h"
#include "datalog/syntax/lexer.h"
#include "datalog/syntax/tree.h"

namespace kleene::engine::datalog {

// A statement with a syntax error is reported and left out.
SyntaxTree parse(const std::vector<Token>& tokens, Diagnostics& diagnostics);

}  // namespace kleene::engine::datalog
