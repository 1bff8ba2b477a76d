#include "values/patterns/regex_dfa.h"

#include <algorithm>
#include <utility>

#include "values/running_call.h"

namespace kleene::engine::inline values {

RegexDfa::RegexDfa(const RegexProgram& program)
    : program_(program), visited_(program.steps.size()) {
  assign_columns();
}

// Each test splits every column in two: the bytes that pass it and those that do not.
void RegexDfa::assign_columns() {
  const char32_t whole_bytes = program_.alphabet == Alphabet::bytes ? 256 : 128;
  const auto split = [&](const auto& passes) {
    count_work(8 * whole_bytes);
    std::array<std::array<std::uint16_t, 2>, 256 + end_column + 1> halves{};
    columns_ = end_column + 1;
    for (char32_t byte = 0; byte < whole_bytes; ++byte) {
      std::uint16_t& half = halves[column_of_[byte]][passes(byte) ? 1 : 0];
      if (half == 0) half = columns_++;
      column_of_[byte] = half;
    }
  };
  for (const Neighbour kind : {Neighbour::newline, Neighbour::word}) {
    split([&](char32_t byte) { return program_.as_neighbour(byte) == kind; });
  }
  for (const CharacterSet& set : program_.sets) {
    split([&](char32_t byte) { return set.contains(byte, program_.alphabet); });
  }
}

// Calls `visit(move, offset, next_offset)` for each character and for the end of the text, until it
// returns false.
template <typename Visit>
void RegexDfa::scan(std::string_view text, std::size_t offset, bool is_searching, Visit visit) {
  constexpr std::size_t stretch = 4096;
  Row row = first_row(is_searching, program_.before(text, offset));
  while (offset < text.size()) {
    const std::size_t first = offset;
    const std::size_t stop = std::min(text.size(), first + stretch);
    while (offset < stop) {
      Move move = moves_[row + column_of_[static_cast<unsigned char>(text[offset])]];
      std::size_t next = offset + 1;
      if (move == unknown) [[unlikely]] {
        move = learn_move(row, text, offset);
        next = program_.character_at(text, offset).end;
      }
      if (!visit(move, offset, next)) return count_work(next - first);
      row = move >> flag_bits;
      offset = next;
    }
    count_work(offset - first);
  }
  const Move move = moves_[row + end_column];
  visit(move != unknown ? move : learn_move(row, text, offset), offset, offset);
}

std::optional<std::size_t> RegexDfa::search(std::string_view text, std::size_t from) {
  bool is_found = false;
  scan(text, from, true, [&](Move move, std::size_t /*offset*/, std::size_t next) {
    is_found = (move & accepts) != 0;
    from = (move & (accepts | dies)) == dies ? next : from;
    return !is_found;
  });
  return is_found ? std::optional(from) : std::nullopt;
}

std::optional<std::size_t> RegexDfa::match_end(std::string_view text, std::size_t start,
                                               bool shortest) {
  const Move stops = shortest ? accepts | dies : dies;
  std::optional<std::size_t> end;
  scan(text, start, false, [&](Move move, std::size_t offset, std::size_t /*next*/) {
    if ((move & accepts) != 0) end = offset;
    return (move & stops) == 0;
  });
  return end;
}

RegexDfa::Row RegexDfa::first_row(bool is_searching, Neighbour before) {
  std::optional<Row>& row = first_rows_[2 * static_cast<int>(before) + (is_searching ? 1 : 0)];
  if (!row) row = row_of(is_searching ? State{true, before, {}} : State{false, before, {0}});
  return *row;
}

// The rows may be numbered afresh, so only the move that is returned can be used afterwards.
RegexDfa::Move RegexDfa::learn_move(Row row, std::string_view text, std::size_t offset) {
  constexpr std::size_t most_state_bytes = std::size_t{2} << 20;
  if (state_bytes_ > most_state_bytes) row = forget_all_but(row);
  if (offset == text.size()) {
    const Move move = work_out_move(row, std::nullopt);
    return moves_[row + end_column] = move;
  }
  const char32_t character = program_.character_at(text, offset).code;
  if (const std::size_t column = column_of_[static_cast<unsigned char>(text[offset])]; column > 0) {
    const Move move = work_out_move(row, character);
    return moves_[row + column] = move;
  }
  const std::uint64_t key = std::uint64_t{row} << 32 | character;
  if (const auto known = wide_moves_.find(key); known != wide_moves_.end()) return known->second;
  const Move move = work_out_move(row, character);
  constexpr std::size_t entry_bytes = 40;
  state_bytes_ += entry_bytes;
  return wide_moves_[key] = move;
}

// No character means the end of the text.
RegexDfa::Move RegexDfa::work_out_move(Row row, std::optional<char32_t> character) {
  const State& state = *states_[row / columns_];
  const Neighbour after = character ? program_.as_neighbour(*character) : Neighbour::none;
  State next{state.is_searching, after, {}};
  Move flags = 0;
  pending_ = state.steps;
  if (state.is_searching) pending_.push_back(0);
  ++pass_;
  std::size_t visits = 0;
  for (; !pending_.empty(); ++visits) {
    const std::uint32_t at = pending_.back();
    pending_.pop_back();
    if (std::exchange(visited_[at], pass_) == pass_) continue;
    switch (const RegexStep& step = program_.steps[at]; step.kind) {
      case RegexStep::Kind::character:
        if (character && program_.reads(step, *character)) next.steps.push_back(at + 1);
        break;
      case RegexStep::Kind::anchor:
        if (!anchor_holds(static_cast<Anchor>(step.operand), state.before, after)) break;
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
        flags |= accepts;
        break;
    }
  }
  count_work(16 * visits);
  if (next.steps.empty()) flags |= dies;
  if (!character) return flags;
  std::ranges::sort(next.steps);
  return row_of(std::move(next)) << flag_bits | flags;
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
  wide_moves_.clear();
  first_rows_ = {};
  state_bytes_ = 0;
  return row_of(std::move(kept));
}

}  // namespace kleene::engine::inline values
