// A compiled regular expression. Compiling and matching count their work and their memory against
// the running call, so a statement can stop them at any point.
#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "values/patterns/regex_dfa.h"
#include "values/patterns/regex_groups.h"

namespace kleene::engine::inline values {

// For one thread at a time.
class Regex {
 public:
  explicit Regex(RegexTree tree)
      : program_(std::move(tree)),
        forward_(program_, program_.steps, RegexDfa::Direction::forward) {}
  Regex(const Regex&) = delete;
  Regex& operator=(const Regex&) = delete;

  bool occurs_in(std::string_view text);
  bool matches_whole(std::string_view text);

  // The match that starts first at or after `from`. Anchors see the text before `from` too.
  std::optional<MatchSpan> find(std::string_view text, std::size_t from);

  std::size_t group_count() const { return program_.groups; }
  // Where each group of a match begins and ends, or npos twice if it took no part.
  std::vector<std::size_t> groups(std::string_view text, MatchSpan match) const {
    return mark_groups(program_, text, match);
  }

  std::size_t bytes() const;

 private:
  struct Backward {
    explicit Backward(const RegexProgram& program)
        : steps(program.reversed_steps()), dfa(program, steps, RegexDfa::Direction::backward) {}

    std::vector<RegexStep> steps;
    RegexDfa dfa;
  };

  RegexProgram program_;
  RegexDfa forward_;
  std::unique_ptr<Backward> backward_;  // Made when it is first needed.
};

}  // namespace kleene::engine::inline values
