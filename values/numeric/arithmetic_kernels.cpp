#include "values/numeric/arithmetic_kernels.h"

#include <array>

#include "values/numeric/numeric.h"
#include "values/text_batch.h"

namespace kleene::engine::inline values {
namespace {

// Results on their way to the heap.
class LongResults {
 public:
  LongResults(const Call& call, Word* out) : call_(call), out_(out) {}

  void add(std::size_t row, const Fixed& value) {
    rows_[count_] = row;
    texts_[count_] = fixed_bytes(value, bytes_[count_]);
    if (++count_ == most_together) flush();
  }

  void flush() {
    if (count_ == 0) return;
    std::array<Word, most_together> handles;
    store_bytes(call_, std::span(texts_).first(count_), handles.data());
    for (std::size_t i = 0; i < count_; ++i)
      out_[rows_[i]] = numeric_word(handles[i], numeric_handle_tag);
    count_ = 0;
  }

 private:
  static constexpr std::size_t most_together = 64;

  const Call& call_;
  Word* out_;
  std::size_t count_ = 0;
  std::array<std::size_t, most_together> rows_;
  std::array<std::string_view, most_together> texts_;
  std::array<FixedBytes, most_together> bytes_;
};

// Each operation has three paths: for inline numbers whose result is one too, for 128 bits, and for
// anything.
template <int sign>
struct Addition {
  static std::optional<Word> of_inline(Word left, Word right) {
    constexpr int most_shifted_digits = 18;
    const int scale = std::max(numeric_tag(left), numeric_tag(right));
    if (scale - std::min(numeric_tag(left), numeric_tag(right)) > most_shifted_digits) return {};
    const auto aligned = [&](Word value) {
      return Int128{numeric_payload(value)} *
             static_cast<Word>(fixed_power_of_ten(scale - numeric_tag(value)));
    };
    const Fixed sum{aligned(left) + sign * aligned(right), scale};
    return fits_inline(sum) ? std::optional(numeric_word(static_cast<Word>(sum.digits), scale))
                            : std::nullopt;
  }
  static std::optional<Fixed> of_fixed(const Fixed& left, const Fixed& right) {
    return left.plus({sign * right.digits, right.scale});
  }
  static constexpr auto of_any = sign > 0 ? add_numerics : subtract_numerics;
};

struct Multiplication {
  static std::optional<Word> of_inline(Word left, Word right) {
    const Fixed product{Int128{numeric_payload(left)} * numeric_payload(right),
                        numeric_tag(left) + numeric_tag(right)};
    if (!fits_inline(product)) return std::nullopt;
    return numeric_word(static_cast<Word>(product.digits), product.scale);
  }
  static std::optional<Fixed> of_fixed(const Fixed& left, const Fixed& right) {
    return left.times(right);
  }
  static constexpr auto of_any = multiply_numerics;
};

struct Division {
  static std::optional<Word> of_inline(Word /*left*/, Word /*right*/) { return std::nullopt; }
  static constexpr auto of_fixed = divide_fixed;
  static constexpr auto of_any = divide_numerics;
};

template <typename Operation>
void compute_numerics(const Call& call, Word* out) {
  Heap& heap = call.context.heap;
  const Word* const lefts = call.arguments[0];
  const Word* const rights = call.arguments[1];
  LongResults results(call, out);
  for (std::size_t row = 0; row < call.rows; ++row) {
    const Word left = lefts[row];
    const Word right = rights[row];
    if (is_inline_numeric(left) && is_inline_numeric(right)) {
      if (const std::optional<Word> result = Operation::of_inline(left, right)) {
        out[row] = *result;
        continue;
      }
    } else if (left == null_word || right == null_word) {
      out[row] = null_word;
      continue;
    }
    const std::optional<Fixed> a = numeric_to_fixed(heap, left);
    const std::optional<Fixed> b = numeric_to_fixed(heap, right);
    const std::optional<Fixed> result = a && b ? Operation::of_fixed(*a, *b) : std::nullopt;
    if (!result) {
      out[row] = Operation::of_any(heap, left, right);
    } else if (fits_inline(*result)) {
      out[row] = numeric_word(static_cast<Word>(result->digits), result->scale);
    } else {
      results.add(row, *result);
    }
  }
  results.flush();
}

}  // namespace

const Kernel numeric_addition{compute_numerics<Addition<1>>, Kernel::all_arguments};
const Kernel numeric_subtraction{compute_numerics<Addition<-1>>, Kernel::all_arguments};
const Kernel numeric_multiplication{compute_numerics<Multiplication>, Kernel::all_arguments};
const Kernel numeric_division{compute_numerics<Division>, Kernel::all_arguments};

}  // namespace kleene::engine::inline values
