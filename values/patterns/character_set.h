// The characters that one item of a regular expression stands for. Classes and case are the C
// library's for the locale C.UTF-8, which is where PostgreSQL gets them.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "values/patterns/byte_set.h"

namespace kleene::engine::inline values {

enum class CharacterClass : std::uint8_t {
  alnum,
  alpha,
  ascii,
  blank,
  cntrl,
  digit,
  graph,
  lower,
  print,
  punct,
  space,
  upper,
  word,
  xdigit,
};

// What a pattern and its texts are made of. Only those bytes that are ASCII belong to a class.
enum class Alphabet : std::uint8_t { utf8, bytes };

std::optional<CharacterClass> character_class_named(std::string_view name);

bool is_in_class(char32_t character, CharacterClass wanted, Alphabet alphabet);
const ByteSet& ascii_members(CharacterClass wanted);

class CharacterSet {
 public:
  // When case is ignored, one character stands for its lower and its upper case. A range stands for
  // itself and both cases of each of its members.
  void add(char32_t character, bool ignores_case);
  void add_range(char32_t first, char32_t last, bool ignores_case);
  void add_class(CharacterClass added, bool is_complement);

  // Call it once, after all additions and before the questions below.
  void finish(bool is_negated);

  bool contains(char32_t character, Alphabet alphabet) const;
  // Its members in the alphabet of bytes, which agrees with UTF-8 on ASCII.
  ByteSet byte_members() const;
  // Its one member, if it was written as that.
  std::optional<char32_t> only_member() const;
  std::size_t bytes() const { return sizeof *this + ranges_.capacity() * sizeof ranges_[0]; }

 private:
  void append(char32_t first, char32_t last);
  void merge_ranges();
  bool lists(char32_t character, Alphabet alphabet) const;

  std::vector<std::pair<char32_t, char32_t>> ranges_;  // With both ends.
  std::uint16_t classes_ = 0;                          // A bit for each CharacterClass.
  std::uint16_t complements_ = 0;
  bool is_negated_ = false;
};

}  // namespace kleene::engine::inline values
