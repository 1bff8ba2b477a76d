// C's macros: their definitions, and their expansion with `#`, `##` and `__VA_ARGS__`.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "datalog/frontend/syntax/diagnostics.h"
#include "datalog/frontend/syntax/lexer.h"

namespace kleene::engine::inline datalog::frontend {

class Macros {
 public:
  Macros(Sources& sources, Diagnostics& diagnostics)
      : sources_(sources), diagnostics_(diagnostics) {}

  // `line` is what follows "#define", and starts with a name.
  void define(std::span<const Token> line);
  void undefine(std::string_view name) { macros_.erase(name); }
  bool is_defined(std::string_view name) const { return macros_.contains(name); }

  // Appends `tokens` to `out` with every macro expanded. Tokens from a macro's body take the
  // position of the call, and those from its arguments keep their own.
  void expand(std::span<const Token> tokens, std::vector<Token>& out);

 private:
  struct Macro {
    bool takes_arguments = false;
    bool variadic = false;
    std::vector<std::string_view> parameters;
    std::vector<Token> body;
    bool expanding = false;
  };
  using Arguments = std::vector<std::vector<Token>>;
  class Pending;

  bool read_parameters(std::span<const Token>& line, Macro& macro);
  Macro* expandable(Token& token);
  std::optional<Arguments> read_arguments(const Token& call, const Macro& macro, Pending& pending);
  std::vector<Token> substitute(const Token& call, const Macro& macro, const Arguments& arguments);
  void paste(Token& left, const Token& right);
  void charge(Position position, std::size_t tokens);

  Sources& sources_;
  Diagnostics& diagnostics_;
  std::unordered_map<std::string_view, Macro> macros_;
  std::size_t depth_ = 0;
  std::size_t tokens_made_ = 0;
};

}  // namespace kleene::engine::inline datalog::frontend
