// Makes an Accumulator of a plain struct that is valid when all zeros:
//
//   void add(const Call&, Word...)         one word per argument; rows with a NULL are skipped
//   Word finish(const Call&) const
//   void merge(const Call&, const State&)  optional, as are the rest
//   void remove(const Call&, Word...)      or bool, if it can fail
//   void mark(const Type&, MarkValue) const
#pragma once

#include <cstddef>
#include <cstdint>
#include <type_traits>
#include <utility>

#include "values/function.h"

namespace kleene::engine::inline values {

template <typename State>
State& state_at(Word* words) {
  return *reinterpret_cast<State*>(words);
}

template <typename State>
const State& state_at(const Word* words) {
  return *reinterpret_cast<const State*>(words);
}

namespace accumulator_detail {

template <typename State, typename... Words>
constexpr auto argument_indexes(void (State::* /*add*/)(const Call&, Words...)) {
  return std::index_sequence_for<Words...>();
}

template <typename State, typename Indexes = decltype(argument_indexes(&State::add))>
struct Adapter;

template <typename State, std::size_t... index>
struct Adapter<State, std::index_sequence<index...>> {
  static void add(const Call& call, const std::uint32_t* groups, Word* states) {
    [[maybe_unused]] const Word* const columns[] = {call.arguments[index]..., nullptr};
    const std::size_t rows = call.rows;
    const auto add_row = [&]([[maybe_unused]] std::size_t row, State& state) {
      if (((columns[index][row] != null_word) && ...)) state.add(call, columns[index][row]...);
    };
    if (groups != nullptr) {
      for (std::size_t row = 0; row < rows; ++row) {
        add_row(row, (&state_at<State>(states))[groups[row]]);
      }
      return;
    }
    State in_registers = state_at<State>(states);
    for (std::size_t row = 0; row < rows; ++row) add_row(row, in_registers);
    state_at<State>(states) = in_registers;
  }

  static auto take_back(const Call& call, [[maybe_unused]] std::size_t row, Word* state) {
    return state_at<State>(state).remove(call, call.arguments[index][row]...);
  }

  static bool remove(const Call& call, std::size_t row, Word* state) {
    if (((call.arguments[index][row] == null_word) || ...)) return true;
    if constexpr (std::is_void_v<decltype(take_back(call, row, state))>) {
      take_back(call, row, state);
      return true;
    } else {
      return take_back(call, row, state);
    }
  }
};

}  // namespace accumulator_detail

template <typename State>
Accumulator accumulator_of() {
  static_assert(std::is_trivially_copyable_v<State> && alignof(State) == alignof(Word));
  using Adapter = accumulator_detail::Adapter<State>;
  Accumulator accumulator{sizeof(State) / sizeof(Word), Adapter::add};
  accumulator.finish = [](const Call& call, const Word* state) -> Word {
    return state_at<State>(state).finish(call);
  };
  if constexpr (requires { &State::merge; }) {
    accumulator.merge = [](const Call& call, Word* state, const Word* other) {
      state_at<State>(state).merge(call, state_at<State>(other));
    };
  }
  if constexpr (requires { &State::remove; }) {
    accumulator.remove = Adapter::remove;
    accumulator.always_removes =
        std::is_void_v<decltype(Adapter::take_back(std::declval<Call>(), 0, nullptr))>;
  }
  if constexpr (requires { &State::mark; }) {
    accumulator.mark = [](const Type& argument, const Word* state, MarkValue mark) {
      state_at<State>(state).mark(argument, mark);
    };
  }
  return accumulator;
}

}  // namespace kleene::engine::inline values
