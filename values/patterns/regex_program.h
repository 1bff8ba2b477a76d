// A regular expression as the steps of a nondeterministic automaton: Thompson's construction.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "values/patterns/regex_tree.h"
#include "values/text/utf8.h"

namespace kleene::engine::inline values {

// All that an anchor needs to know of the character on one side of a position.
enum class Neighbour : std::uint8_t { none, newline, word, other };

bool anchor_holds(Anchor anchor, Neighbour before, Neighbour after);

// The offsets of a match, or of a part of one, in a text.
struct MatchSpan {
  std::size_t begin = 0;
  std::size_t end = 0;
};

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
  bool is_target = false;  // Of a jump or a fork. Only at such a step can two paths meet.
};

struct RegexProgram {
  struct Character {
    char32_t code;
    std::size_t end;  // The offset after it.
  };

  // Raises 2201B if its repeats come to too many steps.
  explicit RegexProgram(RegexTree tree);

  // The steps of an automaton that reads each match from its end to its start.
  std::vector<RegexStep> reversed_steps() const;

  // `offset` is before the end of `text`. Bytes that are not UTF-8 give some code or other.
  Character character_at(std::string_view text, std::size_t offset) const {
    const auto byte = static_cast<unsigned char>(text[offset++]);
    if (byte <= last_whole_byte) return {byte, offset};
    char32_t code = byte & (byte < 0xE0 ? 0x1F : byte < 0xF0 ? 0x0F : 0x07);
    for (; offset < text.size() && !starts_character(text[offset]); ++offset) {
      code = code << 6 | (text[offset] & 0x3F);
    }
    return {code, offset};
  }

  // Where the character that ends at `offset` starts.
  std::size_t character_before(std::string_view text, std::size_t offset) const {
    --offset;
    while (alphabet == Alphabet::utf8 && offset > 0 && !starts_character(text[offset])) --offset;
    return offset;
  }

  bool reads(const RegexStep& step, char32_t character) const {
    return character <= last_whole_byte ? byte_sets[step.operand].contains(character)
                                        : sets[step.operand].contains(character, alphabet);
  }

  Neighbour as_neighbour(char32_t character) const;
  Neighbour before(std::string_view text, std::size_t offset) const;
  Neighbour after(std::string_view text, std::size_t offset) const;

  RegexNode root;
  std::vector<RegexStep> steps;  // It starts at the first.
  std::vector<CharacterSet> sets;
  std::vector<ByteSet> byte_sets;  // The same sets, up to `last_whole_byte`.
  std::size_t groups;
  Alphabet alphabet;
  char32_t last_whole_byte;  // The last character that is written as one byte.
  bool prefers_shortest = false;
  bool tests_words = false;
  bool needs_text_start = false;
  std::string prefix;  // Every match starts with it.
  std::size_t bytes = 0;
};

}  // namespace kleene::engine::inline values
