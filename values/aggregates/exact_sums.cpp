// Sums, averages and variances of integers, numerics and intervals. They are exact, so rows may be
// added in any order and taken back.
#include <algorithm>

#include "values/aggregates/accumulator_of.h"
#include "values/aggregates/spread.h"
#include "values/builtins.h"
#include "values/datetime/interval.h"
#include "values/numeric/numeric.h"

namespace kleene::engine::inline values {
namespace {

// A 128-bit integer that needs only a word's alignment.
class WordPair {
 public:
  Int128 get() const { return Int128{high_} << 64 | static_cast<std::uint64_t>(low_); }
  void set(Int128 value) {
    low_ = static_cast<Word>(value);
    high_ = static_cast<Word>(value >> 64);
  }

 private:
  Word low_;
  Word high_;
};

struct IntegerTotal {
  Word rows;
  WordPair total;

  void change(Word added_rows, Int128 amount) {
    rows += added_rows;
    total.set(total.get() + amount);
  }
  Word sum(Heap& heap) const { return numeric_from_integer(heap, total.get()); }

  void add(const Call& /*call*/, Word value) { change(1, value); }
  void remove(const Call& /*call*/, Word value) { change(-1, -Int128{value}); }
  void merge(const Call& /*call*/, const IntegerTotal& other) {
    change(other.rows, other.total.get());
  }
  Word finish(const Call& call) const {
    if (rows == 0) return null_word;
    return call.result.id == TypeId::int8 ? checked_integer(TypeId::int8, total.get())
                                          : sum(call.context.heap);
  }
};

// The sum is `digits / 10^scale + spill`, so that most rows cost one addition of integers. Its
// scale is the largest of its rows', and is unknown once the last row of that scale is taken back.
struct NumericTotal {
  Word rows;
  WordPair digits;
  Word scale;
  Word rows_at_scale;
  Word spill;

  Fixed fixed() const { return {digits.get(), static_cast<int>(scale)}; }
  Word sum(Heap& heap) const {
    const Word number = numeric_from_fixed(heap, fixed());
    return spill == 0 ? number : add_numerics(heap, number, spill);
  }

  void add_fixed(Heap& heap, const Fixed& value, Word rows_at_its_scale) {
    if (value.scale > scale) rows_at_scale = 0;
    if (value.scale >= scale) rows_at_scale += rows_at_its_scale;
    std::optional<Fixed> total = fixed().plus(value);
    if (!total) {
      spill = add_numerics(heap, sum(heap), numeric_from_fixed(heap, value));
      total = {0, std::max(value.scale, static_cast<int>(scale))};
    }
    digits.set(total->digits);
    scale = total->scale;
  }

  // `sign` is 1 to add the row, and -1 to take it back.
  void change(Heap& heap, Word value, int sign) {
    rows += sign;
    std::optional<Fixed> number = numeric_to_fixed(heap, value);
    if (!number) {
      spill = (sign > 0 ? add_numerics : subtract_numerics)(heap, spill, value);
      number = {0, scale_of_numeric(heap, value)};
    }
    add_fixed(heap, {number->digits * sign, number->scale}, sign);
  }

  void add(const Call& call, Word value) {
    Int128 total = 0;
    if (is_inline_numeric(value) && numeric_tag(value) == scale &&
        !__builtin_add_overflow(digits.get(), numeric_payload(value), &total)) {
      digits.set(total);
      ++rows;
      ++rows_at_scale;
    } else {
      change(call.context.heap, value, 1);
    }
  }
  bool remove(const Call& call, Word value) {
    if (is_special_numeric(value)) return false;
    change(call.context.heap, value, -1);
    if (rows == 0) *this = {};
    return rows == 0 || rows_at_scale > 0;
  }
  void merge(const Call& call, const NumericTotal& other) {
    rows += other.rows;
    spill = add_numerics(call.context.heap, spill, other.spill);
    add_fixed(call.context.heap, other.fixed(), other.rows_at_scale);
  }
  Word finish(const Call& call) const {
    if (rows == 0) return null_word;
    if (!call.unshared || spill != 0 || fits_inline(fixed())) return sum(call.context.heap);
    FixedBytes room;
    const std::string_view bytes = fixed_bytes(fixed(), room);
    Word handle = 0;
    call.context.heap.add_unshared({&bytes, 1}, &handle);
    return numeric_word(handle, numeric_handle_tag);
  }
  void mark(const Type& /*type*/, MarkValue mark_value) const {
    mark_value(TypeId::numeric, spill);
  }
};

template <bool is_average>
struct IntervalTotal {
  IntegerTotal micros;
  Word months;
  Word days;
  Word past_infinities;
  Word future_infinities;

  void change(const Call& call, Word value, Word sign) {
    const Interval interval = Codec<Interval>::decode(call.context.heap, value);
    if (infinite_sign(interval) != 0) {
      (infinite_sign(interval) > 0 ? future_infinities : past_infinities) += sign;
      return;
    }
    micros.change(sign, Int128{sign} * interval.micros);
    months += sign * interval.months;
    days += sign * interval.days;
  }

  void add(const Call& call, Word value) { change(call, value, 1); }
  void remove(const Call& call, Word value) { change(call, value, -1); }
  void merge(const Call& call, const IntervalTotal& other) {
    micros.merge(call, other.micros);
    months += other.months;
    days += other.days;
    past_infinities += other.past_infinities;
    future_infinities += other.future_infinities;
  }
  Word finish(const Call& call) const {
    Heap& heap = call.context.heap;
    if (past_infinities > 0 || future_infinities > 0) {
      return Codec<Interval>::encode(
          heap, infinite_sum(past_infinities > 0 ? -1 : 0, future_infinities > 0 ? 1 : 0));
    }
    if (micros.rows == 0) return null_word;
    const Interval sum = checked_interval(months, days, micros.total.get());
    return Codec<Interval>::encode(
        heap, is_average ? divide_interval(sum, static_cast<double>(micros.rows)) : sum);
  }
};

template <typename Total>
Accumulator average_accumulator() {
  Accumulator accumulator = accumulator_of<Total>();
  accumulator.finish = [](const Call& call, const Word* state) {
    const Total& total = state_at<Total>(state);
    Heap& heap = call.context.heap;
    if (total.rows == 0) return null_word;
    return divide_numerics(heap, total.sum(heap), numeric_from_integer(heap, total.rows));
  };
  return accumulator;
}

struct ExactMoments {
  NumericTotal values;
  NumericTotal squares;

  static Word as_numeric(const Call& call, Word value) {
    return call.types[0]->id == TypeId::numeric ? value
                                                : numeric_from_integer(call.context.heap, value);
  }

  void add(const Call& call, Word value) {
    const Word x = as_numeric(call, value);
    values.add(call, x);
    squares.add(call, multiply_numerics(call.context.heap, x, x));
  }
  bool remove(const Call& call, Word value) {
    const Word x = as_numeric(call, value);
    return values.remove(call, x) &&
           squares.remove(call, multiply_numerics(call.context.heap, x, x));
  }
  void merge(const Call& call, const ExactMoments& other) {
    values.merge(call, other.values);
    squares.merge(call, other.squares);
  }
  Word finish(const Call& call) const {
    const Spread& spread = *static_cast<const Spread*>(call.function.host_state);
    Heap& heap = call.context.heap;
    const Word freedom = values.rows - static_cast<Word>(spread.of_sample);
    if (freedom <= 0) return null_word;
    const Word sum = values.sum(heap);
    if (is_special_numeric(sum)) return numeric_nan;
    const Word excess = subtract_numerics(
        heap, multiply_numerics(heap, numeric_from_integer(heap, values.rows), squares.sum(heap)),
        multiply_numerics(heap, sum, sum));
    if (numeric_sign(heap, excess) <= 0) return numeric_from_integer(heap, 0);
    const Word variance =
        divide_numerics(heap, excess, numeric_from_integer(heap, Int128{values.rows} * freedom));
    return spread.is_root ? numeric_square_root(heap, variance, scale_of_numeric(heap, variance))
                          : variance;
  }
  void mark(const Type& type, MarkValue mark_value) const {
    values.mark(type, mark_value);
    squares.mark(type, mark_value);
  }
};

}  // namespace

void add_exact_sums(Registry& registry) {
  using enum TypeId;
  for (const TypeId id : {int2, int4, int8}) {
    registry.aggregate("sum", {id}, id == int8 ? numeric : int8, accumulator_of<IntegerTotal>())
        .properties.role = Role::sum;
    registry.aggregate("avg", {id}, numeric, average_accumulator<IntegerTotal>()).properties =
        laws::average;
  }
  Function& sum = registry.aggregate("sum", {numeric}, numeric, accumulator_of<NumericTotal>());
  sum.properties.role = Role::sum;
  sum.reads_bytes = 1;
  Function& mean =
      registry.aggregate("avg", {numeric}, numeric, average_accumulator<NumericTotal>());
  mean.properties = laws::average;
  mean.reads_bytes = 1;
  registry.aggregate("sum", {interval}, interval, accumulator_of<IntervalTotal<false>>())
      .properties = laws::total;
  registry.aggregate("avg", {interval}, interval, accumulator_of<IntervalTotal<true>>())
      .properties = laws::average;
  for (const Spread& spread : spreads) {
    for (const TypeId id : {int2, int4, int8, numeric}) {
      registry.aggregate(spread.name, {id}, numeric, accumulator_of<ExactMoments>()).host_state =
          &spread;
    }
  }
}

}  // namespace kleene::engine::inline values
