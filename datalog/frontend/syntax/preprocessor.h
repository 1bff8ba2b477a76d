// C's preprocessor, with Soufflé's `.include` and `.once`. It works on tokens, each of which keeps
// its place in the file that it came from.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "datalog/frontend/syntax/diagnostics.h"
#include "datalog/frontend/syntax/lexer.h"

namespace kleene::engine::inline datalog::frontend {

struct PreprocessorOptions {
  // Searched after the including file's own directory, and before the current one.
  std::vector<std::string> include_directories;
  std::vector<std::string> macros;  // Each holds "NAME" or "NAME=TEXT", or several with spaces.
  // The text of a file, or nothing if there is no such file. If empty, including is forbidden.
  std::function<std::optional<std::string>(const std::string& path)> read_file;
  // If false, no macro is defined, and the only # directives are the line markers that cpp leaves.
  bool enabled = true;
};

// The tokens of `file`, which is in `sources`, and then an `end` token.
std::vector<Token> preprocess(std::uint32_t file, const PreprocessorOptions& options,
                              Sources& sources, Diagnostics& diagnostics);

}  // namespace kleene::engine::inline datalog::frontend
