#include "datalog/frontend/syntax/macros.h"

#include <fmt/core.h>

#include <algorithm>

#include "datalog/frontend/syntax/limits.h"
#include "values/running_call.h"
#include "values/text/plural.h"

namespace kleene::engine::inline datalog::frontend {

// The tokens still to be read: the replacements of open macro calls, innermost first, and then the
// text. A macro counts as expanding until its replacement has been read.
class Macros::Pending {
 public:
  explicit Pending(std::span<const Token> text) : text_(text) {}

  const Token* peek() {
    while (!calls_.empty() && calls_.back().next == calls_.back().tokens.size()) {
      calls_.back().macro->expanding = false;
      calls_.pop_back();
    }
    if (!calls_.empty()) return &calls_.back().tokens[calls_.back().next];
    return text_.empty() ? nullptr : text_.data();
  }

  std::optional<Token> take() {
    const Token* token = peek();
    if (token == nullptr) return std::nullopt;
    if (calls_.empty()) {
      text_ = text_.subspan(1);
    } else {
      ++calls_.back().next;
    }
    return *token;
  }

  void open(Macro& macro, std::vector<Token> replacement) {
    macro.expanding = true;
    calls_.push_back({&macro, std::move(replacement)});
  }

 private:
  struct OpenCall {
    Macro* macro;
    std::vector<Token> tokens;
    std::size_t next = 0;
  };

  std::span<const Token> text_;
  std::vector<OpenCall> calls_;
};

void Macros::define(std::span<const Token> line) {
  const Token& name = line[0];
  line = line.subspan(1);
  Macro macro;
  macro.takes_arguments = !line.empty() && line[0].is("(") && !line[0].after_space;
  if (macro.takes_arguments && !read_parameters(line, macro)) {
    diagnostics_.error(name.position, sqlstate::syntax_error,
                       fmt::format("macro {} has a malformed parameter list", name.text));
  } else if (!line.empty() && (line.front().is("##") || line.back().is("##"))) {
    diagnostics_.error(name.position, sqlstate::syntax_error, "## cannot start or end a macro");
  } else {
    macro.body.assign(line.begin(), line.end());
    macros_.insert_or_assign(name.text, std::move(macro));
  }
}

bool Macros::read_parameters(std::span<const Token>& line, Macro& macro) {
  if (line.size() > 1 && line[1].is(")")) {
    line = line.subspan(2);
    return true;
  }
  for (std::size_t i = 1; i + 1 < line.size() && i < 2 * limits::columns; i += 2) {
    macro.variadic = line[i].is("...");
    if (!macro.variadic && line[i].kind != TokenKind::name) return false;
    macro.parameters.push_back(macro.variadic ? "__VA_ARGS__" : line[i].text);
    if (line[i + 1].is(")")) {
      line = line.subspan(i + 2);
      return true;
    }
    if (macro.variadic || !line[i + 1].is(",")) return false;
  }
  return false;
}

void Macros::expand(std::span<const Token> tokens, std::vector<Token>& out) {
  if (tokens.empty()) return;
  diagnostics_.check_depth(tokens[0].position, ++depth_);
  Pending pending(tokens);
  while (std::optional<Token> token = pending.take()) {
    Macro* macro = expandable(*token);
    if (macro != nullptr && !macro->takes_arguments) {
      pending.open(*macro, substitute(*token, *macro, {}));
    } else if (macro != nullptr && pending.peek() != nullptr && pending.peek()->is("(")) {
      const auto arguments = read_arguments(*token, *macro, pending);
      if (arguments) pending.open(*macro, substitute(*token, *macro, *arguments));
    } else {
      if (token->is("__LINE__")) {
        token->kind = TokenKind::number;
        token->text = sources_.keep(std::to_string(sources_.line(token->position)));
      } else if (token->is("__FILE__")) {
        token->kind = TokenKind::string;
        token->text = sources_.keep(string_token(sources_.name(token->position.file)));
      }
      out.push_back(*token);
    }
  }
  --depth_;
}

Macros::Macro* Macros::expandable(Token& token) {
  if (token.kind != TokenKind::name || token.unexpandable) return nullptr;
  const auto found = macros_.find(token.text);
  if (found == macros_.end()) return nullptr;
  token.unexpandable = found->second.expanding;
  return token.unexpandable ? nullptr : &found->second;
}

std::optional<Macros::Arguments> Macros::read_arguments(const Token& call, const Macro& macro,
                                                        Pending& pending) {
  const std::size_t wanted = macro.parameters.size();
  Arguments arguments(1);
  pending.take();
  for (int open = 1;;) {
    std::optional<Token> token = pending.take();
    if (!token) {
      diagnostics_.fatal(call.position, sqlstate::syntax_error,
                         fmt::format("the call of macro {} is not closed", call.text));
    }
    charge(call.position, 1);
    open += static_cast<int>(token->is("(")) - static_cast<int>(token->is(")"));
    if (open == 0) break;
    if (open == 1 && token->is(",") && !(macro.variadic && arguments.size() == wanted)) {
      arguments.emplace_back();
    } else {
      expandable(*token);
      arguments.back().push_back(*token);
    }
  }
  if (wanted == 0 && arguments.size() == 1 && arguments[0].empty()) arguments.clear();
  if (macro.variadic && arguments.size() + 1 == wanted) arguments.emplace_back();
  if (arguments.size() == wanted) return arguments;
  diagnostics_.error(call.position, sqlstate::syntax_error,
                     fmt::format("macro {} takes {}, not {}", call.text,
                                 counted(wanted, "argument"), arguments.size()));
  return std::nullopt;
}

std::vector<Token> Macros::substitute(const Token& call, const Macro& macro,
                                      const Arguments& arguments) {
  const std::vector<Token>& body = macro.body;
  const auto argument_at = [&](std::size_t i) -> const std::vector<Token>* {
    if (i == body.size()) return nullptr;
    const auto found = std::ranges::find(macro.parameters, body[i].text);
    return found == macro.parameters.end() ? nullptr : &arguments[found - macro.parameters.begin()];
  };
  std::vector<Token> out;
  bool has_left_operand = false;
  for (std::size_t i = 0; i < body.size(); ++i) {
    const bool pasted = body[i].is("##");
    if (pasted) ++i;
    Token own = body[i];
    own.position = call.position;
    own.after_space = i == 0 ? call.after_space : own.after_space;
    const std::size_t start = out.size();
    if (own.is("#") && argument_at(i + 1) != nullptr) {
      own.kind = TokenKind::string;
      own.text = sources_.keep(string_token(spelling_of(*argument_at(++i))));
      charge(call.position, own.text.size());
      out.push_back(own);
    } else if (const auto* argument = argument_at(i); argument == nullptr) {
      out.push_back(own);
    } else if (pasted || (i + 1 < body.size() && body[i + 1].is("##"))) {
      out.insert(out.end(), argument->begin(), argument->end());
    } else {
      expand(*argument, out);
    }
    charge(call.position, out.size() - start + 1);
    const bool is_empty = out.size() == start;
    if (!is_empty) out[start].after_space = own.after_space;
    if (pasted && has_left_operand && out[start - 1].is(",")) {
      // As in GCC, ", ## __VA_ARGS__" drops the comma if there are no such arguments.
      if (is_empty && own.is("__VA_ARGS__")) out.pop_back();
    } else if (pasted && has_left_operand && !is_empty) {
      paste(out[start - 1], out[start]);
      out.erase(out.begin() + start);
    }
    has_left_operand = !out.empty() && (!is_empty || (pasted && has_left_operand));
  }
  return out;
}

void Macros::paste(Token& left, const Token& right) {
  const std::string_view text = sources_.keep(fmt::format("{}{}", left.text, right.text));
  charge(left.position, text.size());
  const Token joined = Lexer(text, 0).peek();
  if (joined.text != text) {
    diagnostics_.error(left.position, sqlstate::syntax_error,
                       fmt::format("pasting {} and {} gives no token", left.text, right.text));
    return;
  }
  left.text = text;
  left.kind = joined.kind;
  left.unexpandable = false;
}

void Macros::charge(Position position, std::size_t tokens) {
  tokens_made_ += tokens;
  count_work(32 * (tokens + 1));
  require_room_if_large(tokens_made_ * sizeof(Token));
  if (tokens_made_ <= limits::macro_tokens) return;
  diagnostics_.fatal(
      position, sqlstate::program_limit_exceeded,
      fmt::format("macros expand past the limit of {} tokens", limits::macro_tokens));
}

}  // namespace kleene::engine::inline datalog::frontend
