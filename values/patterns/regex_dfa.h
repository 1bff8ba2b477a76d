// Finds where a regular expression's matches end, with a lazy DFA.
//
// A state is the set of the program's steps that the text so far can lead to, and what kind of
// character came last. A move from a state over a character is worked out when it is first needed
// and then kept, so most characters cost one look-up. When the states fill their budget they are
// all forgotten. A character therefore costs at most one pass over the program.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "values/patterns/regex_program.h"

namespace kleene::engine::inline values {

class RegexDfa {
 public:
  explicit RegexDfa(const RegexProgram& program);

  // If any match starts at or after `from`, an offset from there on that none starts before.
  std::optional<std::size_t> search(std::string_view text, std::size_t from);

  // The end of the shortest or of the longest match that starts at `start`.
  std::optional<std::size_t> match_end(std::string_view text, std::size_t start, bool shortest);

  std::size_t bytes() const { return state_bytes_ + 2 * visited_.size() * sizeof visited_[0]; }

 private:
  struct State {
    auto operator<=>(const State&) const = default;

    bool is_searching;  // A match may begin at every position.
    Neighbour before;
    std::vector<std::uint32_t> steps;  // In order, and before any fork or anchor is followed.
  };

  // The offset of a state's row in `moves_`.
  using Row = std::uint32_t;
  // The next state's row, shifted left past these flags.
  using Move = std::uint32_t;
  static constexpr Move accepts = 1;  // A match ends before the character.
  static constexpr Move dies = 2;     // No match that has begun goes on past the character.
  static constexpr int flag_bits = 2;
  static constexpr Move unknown = ~Move{0};

  // The first column stays unknown: it is that of bytes that are only part of a character.
  static constexpr std::size_t end_column = 1;

  void assign_columns();
  template <typename Visit>
  void scan(std::string_view text, std::size_t offset, bool is_searching, Visit visit);
  Row first_row(bool is_searching, Neighbour before);
  Move learn_move(Row row, std::string_view text, std::size_t offset);
  Move work_out_move(Row row, std::optional<char32_t> character);
  Row row_of(State state);
  Row forget_all_but(Row row);

  const RegexProgram& program_;
  std::array<std::uint16_t, 256> column_of_{};  // Bytes that no step tells apart share a column.
  std::size_t columns_ = 0;

  std::map<State, Row> rows_;
  std::vector<const State*> states_;
  std::vector<Move> moves_;
  std::unordered_map<std::uint64_t, Move> wide_moves_;  // By row and code point, beyond ASCII.
  std::array<std::optional<Row>, 8> first_rows_;
  std::size_t state_bytes_ = 0;

  std::vector<std::uint32_t> pending_;
  std::vector<std::uint64_t> visited_;  // For each step, the last pass that reached it.
  std::uint64_t pass_ = 0;
};

}  // namespace kleene::engine::inline values
