// Aggregates that count rows, pick some, or combine truth values or bits.
#include <algorithm>
#include <functional>
#include <ranges>
#include <vector>

#include "values/aggregates/accumulator_of.h"
#include "values/arrays/array.h"
#include "values/builtins.h"
#include "values/compare.h"
#include "values/error.h"

namespace kleene::engine::inline values {
namespace {

template <typename... Words>
struct RowCount {
  Word rows;

  void add(const Call& /*call*/, Words... /*values*/) { ++rows; }
  void remove(const Call& /*call*/, Words... /*values*/) { --rows; }
  void merge(const Call& /*call*/, const RowCount& other) { rows += other.rows; }
  Word finish(const Call& /*call*/) const { return rows; }
};

// A word that reads as NULL when its bits are all zero.
class ChosenWord {
 public:
  Word get() const { return bits_ ^ null_word; }
  void set(Word value) { bits_ = value ^ null_word; }
  bool empty() const { return bits_ == 0; }

 private:
  Word bits_;
};

// The maximum if `direction` is 1, the minimum if it is -1.
template <int direction, bool of_integers>
struct Extreme {
  ChosenWord best;

  bool best_beats(const Call& call, Word value) const {
    if constexpr (of_integers) return direction > 0 ? best.get() > value : best.get() < value;
    return compare_values(call.context.heap, *call.types[0], best.get(), value) * direction > 0;
  }

  void add(const Call& call, Word value) {
    if (best.empty() || !best_beats(call, value)) best.set(value);
  }
  bool remove(const Call& call, Word value) { return best_beats(call, value); }
  void merge(const Call& call, const Extreme& other) {
    if (!other.best.empty()) add(call, other.best.get());
  }
  Word finish(const Call& /*call*/) const { return best.get(); }
  void mark(const Type& type, MarkValue mark_value) const { mark_value(type, best.get()); }
};

template <int direction>
Accumulator extreme_accumulator() {
  Accumulator accumulator = accumulator_of<Extreme<direction, false>>();
  accumulator.add = [](const Call& call, const std::uint32_t* groups, Word* states) {
    const auto add = orders_as_integer(call.types[0]->id)
                         ? accumulator_of<Extreme<direction, true>>().add
                         : accumulator_of<Extreme<direction, false>>().add;
    add(call, groups, states);
  };
  return accumulator;
}

struct FirstValue {
  ChosenWord first;

  void add(const Call& /*call*/, Word value) {
    if (first.empty()) first.set(value);
  }
  bool remove(const Call& /*call*/, Word value) { return value != first.get(); }
  Word finish(const Call& /*call*/) const { return first.get(); }
  void mark(const Type& type, MarkValue mark_value) const { mark_value(type, first.get()); }
};

// The value of a scalar subquery. Its state is the number of rows, NULLs too, and the last one.
Accumulator single_row_accumulator() {
  return {
      .words = 2,
      .add =
          [](const Call& call, const std::uint32_t* groups, Word* states) {
            for (std::size_t row = 0; row < call.rows; ++row) {
              Word* state = groups == nullptr ? states : states + std::size_t{2} * groups[row];
              if (++state[0] > 1) {
                throw Error(sqlstate::cardinality_violation,
                            "more than one row returned by a subquery used as an expression");
              }
              state[1] = call.arguments[0][row];
            }
          },
      .finish = [](const Call& /*call*/,
                   const Word* state) { return state[0] == 0 ? null_word : state[1]; },
      .mark =
          [](const Type& type, const Word* state, MarkValue mark) {
            if (state[0] != 0) mark(type, state[1]);
          },
  };
}

// For ON CONFLICT DO NOTHING. Each row claims one key per argument, a number from 1 to the number
// of rows, and gets all or, if one is taken, none. The result says of each row whether it got them.
Word first_claims(const Call& call) {
  const auto arguments = std::views::iota(std::size_t{0}, call.types.size());
  std::vector<bool> taken(call.types.size() * call.rows);
  std::vector<Word> verdicts(call.rows);
  for (std::size_t row = 0; row < call.rows; ++row) {
    const auto key = [&](std::size_t i) { return i * call.rows + call.arguments[i][row] - 1; };
    if (std::ranges::any_of(arguments, [&](std::size_t i) -> bool { return taken[key(i)]; }))
      continue;
    for (const std::size_t i : arguments) taken[key(i)] = true;
    verdicts[row] = 1;
  }
  return make_array(call.context.heap, TypeId::boolean, verdicts);
}

template <bool needs_all>
struct TruthCount {
  Word rows;
  Word true_rows;

  void add(const Call& call, Word value) { merge(call, {1, value}); }
  void remove(const Call& call, Word value) { merge(call, {-1, -value}); }
  void merge(const Call& /*call*/, const TruthCount& other) {
    rows += other.rows;
    true_rows += other.true_rows;
  }
  Word finish(const Call& /*call*/) const {
    return rows == 0 ? null_word : static_cast<Word>(needs_all ? true_rows == rows : true_rows > 0);
  }
};

template <typename Operation>
struct CombinedBits {
  Word rows;
  Word bits;

  void add(const Call& call, Word value) { merge(call, {1, value}); }
  void merge(const Call& /*call*/, const CombinedBits& other) {
    if (other.rows == 0) return;
    bits = rows == 0 ? other.bits : Operation()(bits, other.bits);
    rows += other.rows;
  }
  Word finish(const Call& /*call*/) const { return rows == 0 ? null_word : from_int64(bits); }
};

}  // namespace

void add_general_aggregates(Registry& registry) {
  using enum TypeId;
  const auto add = [&](std::string_view name, Signature parameters, TypeId result,
                       const Accumulator& accumulator, const Properties& properties = {}) {
    Function& function = registry.aggregate(name, parameters, result, accumulator);
    function.failure = Failure::never;
    function.properties = properties;
  };
  add("count", {}, int8, accumulator_of<RowCount<>>(), laws::by_value(Role::count));
  add("count", {any}, int8, accumulator_of<RowCount<Word>>(), laws::by_value(Role::count));
  add("regr_count", {float8, float8}, int8, accumulator_of<RowCount<Word, Word>>(),
      laws::by_value(Role::count));
  add("min", {anyelement}, anyelement, extreme_accumulator<-1>(), laws::idempotent(Role::least));
  add("max", {anyelement}, anyelement, extreme_accumulator<1>(), laws::idempotent(Role::greatest));
  add("any_value", {anyelement}, anyelement, accumulator_of<FirstValue>(), laws::idempotent());
  add("bool_and", {boolean}, boolean, accumulator_of<TruthCount<true>>(), laws::idempotent());
  add("bool_or", {boolean}, boolean, accumulator_of<TruthCount<false>>(), laws::idempotent());
  registry.alias("every", "bool_and");
  for (const TypeId id : {int2, int4, int8}) {
    add("bit_and", {id}, id, accumulator_of<CombinedBits<std::bit_and<>>>(), laws::idempotent());
    add("bit_or", {id}, id, accumulator_of<CombinedBits<std::bit_or<>>>(), laws::idempotent());
    add("bit_xor", {id}, id, accumulator_of<CombinedBits<std::bit_xor<>>>(), laws::total);
  }
  registry.aggregate("kleene.single", {anyelement}, anyelement, single_row_accumulator())
      .properties = {Role::single_row};
  registry.aggregate("kleene.first_claims", {int8}, {array, boolean}, first_claims).variadic = true;
}

}  // namespace kleene::engine::inline values
