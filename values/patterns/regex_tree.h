// A regular expression, as it is parsed.
#pragma once

#include <cstdint>
#include <vector>

#include "values/patterns/character_set.h"

namespace kleene::engine::inline values {

// A test of the characters on the two sides of a position.
enum class Anchor : std::uint8_t {
  text_start,
  text_end,
  line_start,
  line_end,
  word_start,
  word_end,
  word_edge,
  not_word_edge,
};

struct RegexNode {
  enum class Kind : std::uint8_t { character, anchor, sequence, choice, repeat, group };
  // What a quantifier wants of its match. One with a single count, as in {3}, wants nothing.
  enum class Greed : std::uint8_t { none, longest, shortest };
  static constexpr std::uint16_t unbounded = 0xFFFF;

  Kind kind;
  Anchor anchor = {};
  Greed greed = Greed::none;
  std::uint16_t least = 0;  // The counts of a repeat.
  std::uint16_t most = 0;
  std::uint32_t number = 0;  // A character's place in `sets`, or a group's number, from 1.
  std::vector<RegexNode> parts;
};

struct RegexTree {
  RegexNode root;
  std::vector<CharacterSet> sets;
  std::uint32_t groups = 0;
  Alphabet alphabet = Alphabet::utf8;
};

}  // namespace kleene::engine::inline values
