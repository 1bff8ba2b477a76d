// Finds where a script's statements end, as its text arrives.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "sql/text/tokens.h"

namespace kleene::engine::inline sql {

// Follows a statement's tokens to tell whether they are inside the BEGIN ATOMIC ... END of a
// function or a procedure, where a semicolon does not end the statement.
class RoutineBody {
 public:
  // Takes the next token that is outside parentheses.
  void read(const SqlToken& token);
  bool is_open() const { return stage_ == Stage::body; }

 private:
  enum class Stage : std::uint8_t { start, create, heading, begin, body, elsewhere };

  void read_in_body(const SqlToken& token);

  Stage stage_ = Stage::start;
  std::size_t open_cases_ = 0;
  bool expects_name_ = false;  // After AS or a dot, where CASE and END are no keywords.
};

class StatementSplitter {
 public:
  // The length of the first statement of `text`, its semicolon included; the splitter is then ready
  // for the text after it. If the statement is not complete, call again with the same text and more
  // whole lines: the search resumes where it stopped.
  std::optional<std::size_t> find_end(std::string_view text);

  // The same, but it also stops before a backslash that is outside quotes and comments. The
  // statement is then incomplete, and the search resumes at that offset.
  struct Stop {
    std::size_t offset = 0;
    bool is_backslash = false;
  };
  std::optional<Stop> find_stop(std::string_view text);

  // About the incomplete statement: whether it has more than white space and closed comments,
  bool has_begun() const { return has_begun_ || open_comments_ > 0; }
  // and what is open at its end, for a prompt: one of ' " $ * ( or, if nothing is, 0.
  char open_delimiter() const;

 private:
  void pass(const SqlToken& token);
  void enter(std::string_view opening);
  // These read on in the comment or the quoted text that is open, up to its end if it has one.
  void pass_comment(std::string_view text);
  void pass_quoted(std::string_view text);

  std::size_t next_ = 0;  // How much of the text has been read.
  std::size_t open_parentheses_ = 0;
  std::size_t open_comments_ = 0;
  std::string open_quote_;    // A quote or a dollar tag; empty if none is open.
  bool has_escapes_ = false;  // The last token is an E'...' string, open or closed.
  bool has_begun_ = false;
  RoutineBody body_;
};

}  // namespace kleene::engine::inline sql
