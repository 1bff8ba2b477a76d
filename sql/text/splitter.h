// Finds where a script's statements end, as its text arrives.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace kleene::engine {

class StatementSplitter {
 public:
  // The length of the first statement of `text`, its semicolon included; the splitter is then ready
  // for the text after it. If the statement is not complete, call again with the same text and more
  // whole lines: the search resumes where it stopped.
  std::optional<std::size_t> find_end(std::string_view text);

  // About the incomplete statement: whether it has more than white space and closed comments,
  bool has_begun() const { return has_begun_ || !closer_.empty(); }
  // and what is open at its end, for a prompt: one of ' " $ * ( or, if nothing is, 0.
  char open_delimiter() const;

 private:
  std::size_t next_ = 0;      // Where the next token starts.
  std::size_t searched_ = 0;  // How far `closer_` has been looked for.
  std::string closer_;        // What must appear before the token at `next_` can end.
  std::size_t depth_ = 0;
  bool has_begun_ = false;
};

}  // namespace kleene::engine
