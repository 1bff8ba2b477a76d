// Parses Soufflé's grammar.
#pragma once

#include <vector>

#include "datalog/frontend/syntax/diagnostics.h"
#include "datalog/frontend/syntax/lexer.h"
#include "datalog/frontend/syntax/tree.h"

namespace kleene::engine::inline datalog::frontend {

// A statement with a syntax error is reported and left out.
SyntaxTree parse(const std::vector<Token>& tokens, Diagnostics& diagnostics);

}  // namespace kleene::engine::inline datalog::frontend
