#include "datalog/frontend/syntax/preprocessor.h"

#include <fmt/core.h>

#include <filesystem>
#include <set>

#include "datalog/frontend/syntax/condition.h"
#include "datalog/frontend/syntax/limits.h"
#include "datalog/frontend/syntax/macros.h"
#include "values/running_call.h"

namespace kleene::engine::inline datalog::frontend {
namespace {

constexpr std::string_view predefined_macros = "__SOUFFLE__ __KLEENE__ RAM_DOMAIN_SIZE=64";

// An #if whose #endif is still to come.
struct Conditional {
  Position position;
  bool active = false;
  bool decided = false;  // No later branch can be active.
  bool has_else = false;
};

class Preprocessor {
 public:
  Preprocessor(const PreprocessorOptions& options, Sources& sources, Diagnostics& diagnostics)
      : options_(options),
        sources_(sources),
        diagnostics_(diagnostics),
        macros_(sources, diagnostics) {}

  std::vector<Token> run(std::uint32_t file) {
    if (options_.enabled) {
      define_all(std::string(predefined_macros));
      for (const std::string& definitions : options_.macros) define_all(definitions);
    } else if (!options_.macros.empty()) {
      diagnostics_.warn({file, 0}, "macros have no effect without the preprocessor");
    }
    read(file, 0);
    Position end{file, 0};
    if (!out_.empty()) end = out_.back().position;
    out_.push_back({.position = end});
    return std::move(out_);
  }

 private:
  struct OpenFile {
    std::uint32_t id;
    std::size_t depth;
    Lexer lexer;
    std::vector<Conditional> conditionals;

    bool active() const { return conditionals.empty() || conditionals.back().active; }
  };

  // "A B=2 F(x)=x+1"
  void define_all(std::string definitions) {
    const std::uint32_t file = sources_.add("<macros>", std::move(definitions));
    Lexer lexer(sources_.text(file), file);
    while (lexer.peek().kind != TokenKind::end) {
      std::vector<Token> line{lexer.take()};
      bool has_value = false;
      while (lexer.peek().kind != TokenKind::end && !lexer.peek().after_space) {
        Token token = lexer.take();
        if (!has_value && token.is("=")) {
          has_value = true;
          continue;
        }
        token.after_space = has_value && line.size() == 1;
        line.push_back(token);
      }
      if (!has_value) line.push_back({"1", line[0].position, TokenKind::number, true});
      macros_.define(named(line[0], line));
    }
  }

  void read(std::uint32_t id, std::size_t depth) {
    OpenFile file{id, depth, Lexer(sources_.text(id), id), {}};
    while (file.lexer.peek().kind != TokenKind::end) {
      const Token token = file.lexer.take();
      const Token& next = file.lexer.peek();
      if (token.is("#") && token.starts_line) {
        flush();
        const std::vector<Token> line = file.lexer.take_line();
        if (!line.empty()) directive(file, line[0], std::span(line).subspan(1));
      } else if (!file.active()) {
        continue;
      } else if (token.is(".") && (token.after_space || token.starts_line) && !next.after_space &&
                 (next.is("include") || next.is("once"))) {
        flush();
        const Token name = file.lexer.take();
        if (name.is("include")) {
          include(file, name, {file.lexer.take()});
        } else if (!first_visit(file)) {
          return;
        }
      } else {
        require_room_if_large((out_.size() + 2 * text_.size()) * sizeof(Token));
        text_.push_back(token);
      }
    }
    flush();
    for (const Conditional& open : file.conditionals) fail(open.position, "#if has no #endif");
  }

  void flush() {
    macros_.expand(text_, out_);
    text_.clear();
  }

  void directive(OpenFile& file, const Token& name, std::span<const Token> line) {
    if (name.is("line") || name.kind == TokenKind::number) return;
    if (!options_.enabled)
      fail(name.position, fmt::format("#{} needs the preprocessor", name.text));
    if (conditional(file, name, line) || !file.active()) return;
    if (name.is("define")) {
      macros_.define(named(name, line));
    } else if (name.is("undef")) {
      macros_.undefine(named(name, line)[0].text);
    } else if (name.is("include")) {
      std::vector<Token> target;
      macros_.expand(line, target);
      include(file, name, target);
    } else if (name.is("pragma")) {
      if (line.empty() || !line[0].is("once") || first_visit(file)) return;
      file.lexer = Lexer({}, file.id);
      file.conditionals.clear();
    } else if (name.is("error")) {
      fail(name.position, "#error " + spelling_of({line.begin(), line.end()}));
    } else if (name.is("warning")) {
      diagnostics_.warn(name.position, "#warning " + spelling_of({line.begin(), line.end()}));
    } else {
      fail(name.position, fmt::format("#{} is not a preprocessor directive", name.text));
    }
  }

  // Returns whether the directive was a conditional one.
  bool conditional(OpenFile& file, const Token& name, std::span<const Token> line) {
    if (name.is("if") || name.is("ifdef") || name.is("ifndef")) {
      file.conditionals.push_back({.position = name.position, .decided = !file.active()});
    } else if (!name.is("elif") && !name.is("else") && !name.is("endif")) {
      return false;
    } else if (file.conditionals.empty()) {
      fail(name.position, fmt::format("#{} has no #if", name.text));
    } else if (name.is("endif")) {
      file.conditionals.pop_back();
      return true;
    }
    Conditional& open = file.conditionals.back();
    if (open.has_else) fail(name.position, fmt::format("#{} follows #else", name.text));
    open.has_else = name.is("else");
    open.active = !open.decided && branch_holds(name, line);
    open.decided |= open.active;
    return true;
  }

  bool branch_holds(const Token& name, std::span<const Token> line) {
    if (name.is("else")) return true;
    if (name.is("if") || name.is("elif")) {
      return condition_holds(line, name.position, macros_, diagnostics_);
    }
    return macros_.is_defined(named(name, line)[0].text) == name.is("ifdef");
  }

  std::span<const Token> named(const Token& directive, std::span<const Token> line) {
    if (line.empty() || line[0].kind != TokenKind::name) {
      fail(directive.position, "expected the name of a macro");
    }
    return line;
  }

  bool first_visit(const OpenFile& file) {
    std::error_code ignored;
    return visited_.insert(std::filesystem::weakly_canonical(sources_.name(file.id), ignored))
        .second;
  }

  void include(const OpenFile& from, const Token& directive, const std::vector<Token>& target) {
    const Position position = directive.position;
    const std::string name = spelling_of(target);
    if (name.size() < 3 ||
        !(target[0].kind == TokenKind::string || (name.front() == '<' && name.back() == '>'))) {
      fail(position, "expected a file name in quotes");
    }
    if (!options_.read_file) {
      diagnostics_.fatal(position, sqlstate::insufficient_privilege, "file access is switched off");
    }
    if (from.depth == limits::include_depth) {
      diagnostics_.fatal(
          position, sqlstate::statement_too_complex,
          fmt::format("includes nest deeper than the limit of {}", limits::include_depth));
    }
    if (++includes_ > limits::includes || sources_.bytes() > limits::source_bytes) {
      diagnostics_.fatal(position, sqlstate::program_limit_exceeded, "too much text is included");
    }
    std::vector<std::string> directories = options_.include_directories;
    directories.insert(directories.begin(),
                       std::filesystem::path(sources_.name(from.id)).parent_path());
    directories.emplace_back(".");
    for (const std::string& directory : directories) {
      const std::string path = std::filesystem::path(directory) / name.substr(1, name.size() - 2);
      if (auto text = options_.read_file(path)) {
        require_room_if_large(sources_.bytes() + text->size());
        read(sources_.add(path, std::move(*text)), from.depth + 1);
        return;
      }
    }
    diagnostics_.fatal(position, sqlstate::undefined_file,
                       fmt::format("cannot find the included file {}", name));
  }

  [[noreturn]] void fail(Position position, std::string message) {
    diagnostics_.fatal(position, sqlstate::syntax_error, std::move(message));
  }

  const PreprocessorOptions& options_;
  Sources& sources_;
  Diagnostics& diagnostics_;
  Macros macros_;
  std::set<std::string> visited_;
  std::size_t includes_ = 0;
  std::vector<Token> text_;  // Read, but not yet expanded.
  std::vector<Token> out_;
};

}  // namespace

std::vector<Token> preprocess(std::uint32_t file, const PreprocessorOptions& options,
                              Sources& sources, Diagnostics& diagnostics) {
  return Preprocessor(options, sources, diagnostics).run(file);
}

}  // namespace kleene::engine::inline datalog::frontend
