// Working with SQL text, for shells and other tools that take scripts.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace kleene {

namespace engine::inline sql {
class StatementSplitter;
}

// Finds where a script's statements end, as its text arrives.
class Splitter {
 public:
  Splitter();
  Splitter(Splitter&&) noexcept;
  Splitter& operator=(Splitter&&) noexcept;
  ~Splitter();

  // The length of the first statement of `text`, its semicolon included; the splitter is then ready
  // for the text after it. If the statement is not complete, call again with the same text and more
  // whole lines: the search resumes where it stopped.
  std::optional<std::size_t> find_end(std::string_view text);

  // The same, but it also stops before a backslash outside quotes and comments, where a shell's
  // command starts. The statement is then incomplete: take the command out of the text, and call
  // again.
  struct Stop {
    std::size_t offset = 0;
    bool is_backslash = false;
  };
  std::optional<Stop> find_stop(std::string_view text);

  // Whether the incomplete statement has more than white space and closed comments.
  bool has_begun() const;
  // What is open at its end: one of ' " $ ( or * for a comment; 0 if nothing is.
  char open_delimiter() const;

 private:
  std::unique_ptr<engine::StatementSplitter> splitter_;
};

// The first token of `sql` after white space and comments, as a part of `sql`. Empty if none is.
std::string_view first_token(std::string_view sql);

// The name that an identifier stands for: `Edge` is edge, and `"Edge"` is Edge.
std::string unquote_name(std::string_view identifier);
// Adds quotes only where they are needed.
std::string quote_name(std::string_view name);
std::string quote_literal(std::string_view text);

// In lower case.
std::vector<std::string> keywords();

}  // namespace kleene
