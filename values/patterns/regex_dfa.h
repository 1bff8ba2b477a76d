// Finds where a regular expression's matches end, with a lazy DFA.
//
// A state is the set of the program's steps that the text so far can lead to, and what kind of
// character came last. A move from a state over a character is worked out when it is first needed
// and then kept, so most characters cost one look-up. When the states fill their budget they are
// all forgotten. A character therefore costs at most one pass over the program.
//
// To find the leftmost match in one pass, a state keeps its steps in cohorts: one for each position
// where a match that is still under way began, earliest first. A step that two cohorts reach
// belongs to the earlier. When a cohort accepts, the later ones are dropped and no more are begun,
// so the last position to accept is the end of the leftmost match. RE2 uses the same method.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "values/patterns/regex_program.h"
#include "values/patterns/wide_moves.h"

namespace kleene::engine::inline values {

// Which of the matches that start at one position is wanted.
enum class RegexGoal : std::uint8_t { any, shortest, longest };

class RegexDfa {
 public:
  enum class Direction : std::uint8_t { forward, backward };

  struct Leftmost {
    MatchSpan span;
    bool is_exact;  // If not, the match starts later than `span`.
  };

  // `steps` are the program's own, or its reversed steps to read backward.
  RegexDfa(const RegexProgram& program, std::span<const RegexStep> steps, Direction direction);

  // These three read forward. The first two look at the matches that start at or after `from`.
  bool occurs(std::string_view text, std::size_t from);
  std::optional<Leftmost> find_leftmost(std::string_view text, std::size_t from, RegexGoal goal);
  std::optional<std::size_t> match_end(std::string_view text, std::size_t start, RegexGoal goal);

  // Reads backward. The start of the longest match that lies in `span` and ends with it.
  std::size_t match_start(std::string_view text, MatchSpan span);

  std::size_t bytes() const {
    return state_bytes_ + wide_moves_.bytes() + 2 * visited_.size() * sizeof visited_[0];
  }

 private:
  struct State {
    auto operator<=>(const State&) const = default;

    RegexGoal goal;     // With `any`, all steps are in one cohort.
    bool is_searching;  // A match may begin at every position.
    Neighbour last_read;
    // The cohorts, with `next_cohort` between them. Each is sorted, and has followed no fork or
    // anchor yet. The first keeps its place even if it is empty, as long as another is not.
    std::vector<std::uint32_t> steps;
  };
  static constexpr std::uint32_t next_cohort = ~std::uint32_t{0};

  // The offset of a state's row in `moves_`.
  using Row = std::uint32_t;
  // The next state's row, shifted left past these flags.
  using Move = std::uint32_t;
  static constexpr Move accepts = 1;        // A match ends before the character.
  static constexpr Move first_accepts = 2;  // That match is the first cohort's.
  static constexpr Move dies = 4;           // No match that has begun goes on past the character.
  static constexpr int flag_bits = 3;
  static constexpr Move unknown = WideMoves::unknown;

  // The first column stays unknown: it is that of bytes that are only part of a character.
  static constexpr std::size_t end_column = 1;

  void assign_columns();
  template <typename Visit>
  void scan_forward(std::string_view text, std::size_t offset, Row row, Visit visit);
  Row first_row(RegexGoal goal, bool is_searching, Neighbour last_read);
  Move move_over(Row row, char32_t character);
  Move move_at_end(Row row);
  Move learn_move(Row row, std::optional<char32_t> character);
  Move work_out_move(Row row, std::optional<char32_t> character);
  bool advance_pending(Neighbour last_read, std::optional<char32_t> character, State& next);
  Row row_of(State state);
  Row forget_all_but(Row row);

  const RegexProgram& program_;
  std::span<const RegexStep> steps_;
  Direction direction_;
  std::array<std::uint16_t, 256> column_of_{};  // Bytes that no step tells apart share a column.
  std::size_t columns_ = 0;

  std::map<State, Row> rows_;
  std::vector<const State*> states_;
  std::vector<Move> moves_;
  WideMoves wide_moves_;
  std::array<std::array<std::array<std::optional<Row>, 4>, 2>, 3>
      first_rows_;  // As in `first_row`.
  std::size_t state_bytes_ = 0;

  std::vector<std::uint32_t> cohorts_;
  std::vector<std::uint32_t> pending_;
  std::vector<std::uint64_t> visited_;  // For each step, the last pass that reached it.
  std::uint64_t pass_ = 0;
};

}  // namespace kleene::engine::inline values
