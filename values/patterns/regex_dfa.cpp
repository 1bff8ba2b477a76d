#include "values/patterns/regex_dfa.h"

#include <algorithm>
#include <utility>

#include "values/running_call.h"

namespace kleene::engine::inline values {

RegexDfa::RegexDfa(const RegexProgram& program, std::span<const RegexStep> steps,
                   Direction direction)
    : program_(program), steps_(steps), direction_(direction), visited_(steps.size()) {
  assign_columns();
}

// Each test splits every column in two: the bytes that pass it and those that do not.
void RegexDfa::assign_columns() {
  constexpr std::size_t usual_columns = 24;
  std::vector<ByteSet> columns;
  columns.reserve(usual_columns);
  columns.emplace_back().add_range(0, program_.last_whole_byte);
  const auto split = [&](const ByteSet& passing) {
    count_work(4 * columns.size());
    for (std::size_t i = columns.size(); i-- > 0;) {
      const ByteSet failed = columns[i].without(passing);
      const ByteSet passed = columns[i].without(failed);
      if (passed.empty() || failed.empty()) continue;
      columns[i] = failed;
      columns.push_back(passed);
    }
  };
  ByteSet newline;
  newline.add_range('\n', '\n');
  split(newline);
  if (program_.tests_words) split(ascii_members(CharacterClass::word));
  for (const ByteSet& set : program_.byte_sets) split(set);
  columns_ = end_column + 1;
  for (const ByteSet& column : columns) {
    column.for_each([&](std::size_t byte) { column_of_[byte] = columns_; });
    ++columns_;
  }
}

inline RegexDfa::Move RegexDfa::move_over(Row row, char32_t character) {
  const Move move = character <= program_.last_whole_byte ? moves_[row + column_of_[character]]
                                                          : wide_moves_.find(row, character);
  return move != unknown ? move : learn_move(row, character);
}

inline RegexDfa::Move RegexDfa::move_at_end(Row row) {
  const Move move = moves_[row + end_column];
  return move != unknown ? move : learn_move(row, std::nullopt);
}

inline RegexDfa::Row RegexDfa::first_row(RegexGoal goal, bool is_searching, Neighbour last_read) {
  std::optional<Row>& row =
      first_rows_[static_cast<int>(goal)][is_searching ? 1 : 0][static_cast<int>(last_read)];
  if (!row)
    row = row_of(is_searching ? State{goal, true, last_read, {}}
                              : State{goal, false, last_read, {0}});
  return *row;
}

// Calls `visit(move, offset, next_offset)` for each character and for the end of the text, until it
// returns false.
template <typename Visit>
void RegexDfa::scan_forward(std::string_view text, std::size_t offset, Row row, Visit visit) {
  constexpr std::size_t stretch = 4096;
  while (offset < text.size()) {
    const std::size_t first = offset;
    const std::size_t stop = std::min(text.size(), first + stretch);
    while (offset < stop) {
      Move move = moves_[row + column_of_[static_cast<unsigned char>(text[offset])]];
      std::size_t next = offset + 1;
      if (move == unknown) [[unlikely]] {
        const RegexProgram::Character character = program_.character_at(text, offset);
        move = move_over(row, character.code);
        next = character.end;
      }
      if (!visit(move, offset, next)) return count_work(next - first);
      row = move >> flag_bits;
      offset = next;
    }
    count_work(offset - first);
  }
  visit(move_at_end(row), offset, offset);
}

bool RegexDfa::occurs(std::string_view text, std::size_t from) {
  bool is_found = false;
  const Row row = first_row(RegexGoal::any, true, program_.before(text, from));
  scan_forward(text, from, row, [&](Move move, std::size_t /*offset*/, std::size_t /*next*/) {
    is_found = (move & accepts) != 0;
    return !is_found;
  });
  return is_found;
}

std::optional<RegexDfa::Leftmost> RegexDfa::find_leftmost(std::string_view text, std::size_t from,
                                                          RegexGoal goal) {
  MatchSpan span{from, from};  // It begins where the first cohort did.
  Move last_accepting = 0;
  const Row row = first_row(goal, true, program_.before(text, from));
  scan_forward(text, from, row, [&](Move move, std::size_t offset, std::size_t next) {
    if ((move & accepts) != 0) {
      last_accepting = move;
      span.end = offset;
    }
    if ((move & dies) == 0) return true;
    if (last_accepting != 0) return false;
    span.begin = next;
    return true;
  });
  if (last_accepting == 0) return std::nullopt;
  return Leftmost{span, (last_accepting & first_accepts) != 0};
}

std::optional<std::size_t> RegexDfa::match_end(std::string_view text, std::size_t start,
                                               RegexGoal goal) {
  std::optional<std::size_t> end;
  const Row row = first_row(goal, false, program_.before(text, start));
  scan_forward(text, start, row, [&](Move move, std::size_t offset, std::size_t /*next*/) {
    if ((move & accepts) != 0) end = offset;
    return (move & dies) == 0;
  });
  return end;
}

std::size_t RegexDfa::match_start(std::string_view text, MatchSpan span) {
  std::size_t start = span.end;
  Row row = first_row(RegexGoal::longest, false, program_.after(text, span.end));
  for (std::size_t offset = span.end; offset > 0;) {
    count_work(1);
    const std::size_t previous = program_.character_before(text, offset);
    const Move move = move_over(row, program_.character_at(text, previous).code);
    if ((move & accepts) != 0) start = offset;
    if ((move & dies) != 0 || previous < span.begin) return start;
    row = move >> flag_bits;
    offset = previous;
  }
  return (move_at_end(row) & accepts) != 0 ? 0 : start;
}

// No character means the end of the text. The rows may be numbered afresh, so only the move that is
// returned can be used afterwards.
RegexDfa::Move RegexDfa::learn_move(Row row, std::optional<char32_t> character) {
  constexpr std::size_t most_bytes = std::size_t{2} << 20;
  if (state_bytes_ + wide_moves_.bytes() > most_bytes) row = forget_all_but(row);
  const Move move = work_out_move(row, character);
  if (character > program_.last_whole_byte) {
    wide_moves_.add(row, *character, move);
  } else {
    moves_[row + (character ? column_of_[*character] : end_column)] = move;
  }
  return move;
}

RegexDfa::Move RegexDfa::work_out_move(Row row, std::optional<char32_t> character) {
  const State& state = *states_[row / columns_];
  State next{state.goal,
             state.is_searching,
             character ? program_.as_neighbour(*character) : Neighbour::none,
             {}};
  cohorts_ = state.steps;
  if (state.is_searching) {
    if (state.goal != RegexGoal::any && !cohorts_.empty()) cohorts_.push_back(next_cohort);
    cohorts_.push_back(0);
  }
  Move flags = 0;
  ++pass_;
  for (auto cohort = cohorts_.begin(); cohort != cohorts_.end() && flags == 0;) {
    const bool is_first = cohort == cohorts_.begin();
    const auto cohort_end = std::find(cohort, cohorts_.end(), next_cohort);
    pending_.assign(cohort, cohort_end);
    cohort = cohort_end == cohorts_.end() ? cohort_end : cohort_end + 1;

    const std::size_t earlier_steps = next.steps.size();
    if (!is_first) next.steps.push_back(next_cohort);
    const std::size_t first_step = next.steps.size();
    if (advance_pending(state.last_read, character, next)) {
      flags = is_first ? accepts | first_accepts : accepts;
      next.is_searching = false;
      if (state.goal != RegexGoal::longest) next.steps.resize(first_step);
    }
    std::sort(next.steps.begin() + first_step, next.steps.end());
    if (next.steps.size() == first_step) next.steps.resize(earlier_steps);
  }
  if (next.steps.empty()) flags |= dies;
  return character ? row_of(std::move(next)) << flag_bits | flags : flags;
}

// Adds to `next` the steps that the pending ones lead to over `character`. Returns whether one of
// them accepts before it.
bool RegexDfa::advance_pending(Neighbour last_read, std::optional<char32_t> character,
                               State& next) {
  const bool is_forward = direction_ == Direction::forward;
  const Neighbour before = is_forward ? last_read : next.last_read;
  const Neighbour after = is_forward ? next.last_read : last_read;
  bool is_accepted = false;
  std::size_t visits = 0;
  for (; !pending_.empty(); ++visits) {
    const std::uint32_t at = pending_.back();
    pending_.pop_back();
    if (std::exchange(visited_[at], pass_) == pass_) continue;
    switch (const RegexStep& step = steps_[at]; step.kind) {
      case RegexStep::Kind::character:
        if (character && program_.reads(step, *character)) next.steps.push_back(at + 1);
        break;
      case RegexStep::Kind::anchor:
        if (!anchor_holds(static_cast<Anchor>(step.operand), before, after)) break;
        [[fallthrough]];
      case RegexStep::Kind::mark:
        pending_.push_back(at + 1);
        break;
      case RegexStep::Kind::fork:
        pending_.push_back(step.fallback);
        [[fallthrough]];
      case RegexStep::Kind::jump:
        pending_.push_back(step.operand);
        break;
      case RegexStep::Kind::accept:
        is_accepted = true;
        break;
    }
  }
  count_work(16 * visits);
  return is_accepted;
}

RegexDfa::Row RegexDfa::row_of(State state) {
  const auto place = rows_.lower_bound(state);
  if (place != rows_.end() && place->first == state) return place->second;
  constexpr std::size_t entry_bytes = 128;
  state_bytes_ += entry_bytes + (state.steps.capacity() + columns_) * sizeof(Move);
  // In this order, a failed allocation leaves at worst a row that nothing leads to.
  const Row row = states_.size() * columns_;
  moves_.resize(row + columns_, unknown);
  states_.push_back(nullptr);
  states_.back() = &rows_.emplace_hint(place, std::move(state), row)->first;
  return row;
}

RegexDfa::Row RegexDfa::forget_all_but(Row row) {
  State kept = *states_[row / columns_];
  rows_.clear();
  states_.clear();
  moves_.clear();
  wide_moves_ = {};
  first_rows_ = {};
  state_bytes_ = 0;
  return row_of(std::move(kept));
}

}  // namespace kleene::engine::inline values
