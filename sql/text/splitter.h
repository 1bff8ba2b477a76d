// Finds where a script's statements end, as its text arrives.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace kleene::engine::inline sql {

class StatementSplitter {
 public:
  // The length of the first statement of `text`, its semicolon included; the splitter is then ready
  // for the text after it. If the statement is not complete, call again with the same text and more
  // whole lines: the search resumes where it stopped.
  std::optional<std::size_t> find_end(std::string_view text);

  // About the incomplete statement: whether it has more than white space and closed comments,
  bool has_begun() const { return has_begun_ || open_comments_ > 0; }
  // and what is open at its end, for a prompt: one of ' " $ * ( or, if nothing is, 0.
  char open_delimiter() const;

 private:
  void enter(std::string_view unterminated);
  // These read on in the comment or the quoted text that is open, up to its end if it has one.
  void pass_comment(std::string_view text);
  void pass_quoted(std::string_view text);

  std::size_t next_ = 0;  // How much of the text has been read.
  std::size_t open_parentheses_ = 0;
  std::size_t open_comments_ = 0;
  std::string open_quote_;  // A quote or a dollar tag; empty if none is open.
  bool has_escapes_ = false;
  bool has_begun_ = false;
};

}  // namespace kleene::engine::inline sql
