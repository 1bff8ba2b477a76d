// A regular expression as the steps of a nondeterministic automaton: Thompson's construction.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "values/patterns/regex_tree.h"

namespace kleene::engine::inline values {

// All that an anchor needs to know of the character on one side of a position.
enum class Neighbour : std::uint8_t { none, newline, word, other };

bool anchor_holds(Anchor anchor, Neighbour before, Neighbour after);

struct RegexStep {
  // Unless it says otherwise, a step leads to the one after it.
  enum class Kind : std::uint8_t {
    character,  // Reads a member of the set `operand`.
    anchor,     // Needs the Anchor `operand` to hold.
    mark,       // Notes the position in slot `operand`. Group n has slots 2n - 2 and 2n - 1.
    jump,       // Leads to the step `operand`.
    fork,       // Leads to the step `operand` or, failing that, to `fallback`.
    accept,
  };

  Kind kind;
  std::uint32_t operand = 0;
  std::uint32_t fallback = 0;
};

struct RegexProgram {
  struct Character {
    char32_t code;
    std::size_t end;  // The offset after it.
  };

  // Raises 2201B if its repeats come to too many steps.
  explicit RegexProgram(RegexTree tree);

  // `offset` is before the end of `text`.
  Character character_at(std::string_view text, std::size_t offset) const;
  bool reads(const RegexStep& step, char32_t character) const {
    return sets[step.operand].contains(character, alphabet);
  }

  Neighbour as_neighbour(char32_t character) const;
  Neighbour before(std::string_view text, std::size_t offset) const;
  Neighbour after(std::string_view text, std::size_t offset) const;

  std::vector<RegexStep> steps;  // It starts at the first.
  std::vector<CharacterSet> sets;
  std::size_t groups;
  Alphabet alphabet;
  bool prefers_shortest = false;
  bool tests_words = false;
  bool needs_text_start = false;
  std::string prefix;  // Every match starts with it.
  std::size_t bytes = 0;
};

}  // namespace kleene::engine::inline values
