// Turns a plain C++ function on one row into a strict batch kernel:
//
//   double cube(double x);                                    kernel<cube>
//   std::string repeat(Heap& heap, std::string_view, Word);   kernel<repeat>
//
// The function's parameters and result are any types that have a Codec. It may take `Heap&`,
// `Context&` or `const Call&` first, and may return std::optional for NULL.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include "values/function.h"
#include "values/running_call.h"
#include "values/text_batch.h"

namespace kleene::engine::inline values {

// How a C++ type is read from a word (`decode`) and written to one (`encode`).
template <typename T>
struct Codec;

template <>
struct Codec<Word> {
  static Word decode(const Heap& /*heap*/, Word word) { return word; }
  static Word encode(Heap& /*heap*/, Word value) { return value; }
};

template <>
struct Codec<bool> {
  static bool decode(const Heap& /*heap*/, Word word) { return word != 0; }
  static Word encode(Heap& /*heap*/, bool value) { return value ? 1 : 0; }
};

template <>
struct Codec<double> {
  static double decode(const Heap& /*heap*/, Word word) { return to_double(word); }
  static Word encode(Heap& /*heap*/, double value) { return from_double(value); }
};

template <>
struct Codec<std::string_view> {
  static std::string_view decode(const Heap& heap, Word word) {
    const std::string_view bytes = heap.bytes(word);
    count_large_work(bytes.size());
    return bytes;
  }
  static Word encode(Heap& heap, std::string_view value) { return heap.intern(value); }
};

template <>
struct Codec<std::string> {
  static Word encode(Heap& heap, const std::string& value) { return heap.intern(value); }
};

template <typename T>
struct Codec<std::optional<T>> {
  static Word encode(Heap& heap, const std::optional<T>& value) {
    return value ? Codec<T>::encode(heap, *value) : null_word;
  }
};

namespace kernel_detail {

template <typename T>
inline constexpr bool is_text =
    std::is_same_v<T, std::string_view> || std::is_same_v<T, std::string>;

// For results that are parts of the arguments, and so need no copy.
template <typename Compute>
void store_views(const Call& call, Word* out, const Compute& compute) {
  constexpr std::size_t most_together = 64;
  std::array<std::string_view, most_together> texts;
  for (std::size_t first = 0; first < call.rows; first += most_together) {
    const std::size_t count = std::min(most_together, call.rows - first);
    for (std::size_t i = 0; i < count; ++i) texts[i] = compute(first + i);
    store_bytes(call, std::span(texts).first(count), out + first, true);
  }
}

template <typename Result, typename... Arguments, typename Apply, std::size_t... index>
void for_each_row(const Call& call, Word* __restrict out, Apply apply,
                  std::index_sequence<index...> /*indexes*/) {
  Heap& heap = call.context.heap;
  [[maybe_unused]] const Word* const columns[] = {call.arguments[index]..., nullptr};
  ((is_text<Arguments> ? heap.strings().prefetch({columns[index], call.rows}) : void()), ...);
  const auto is_null = [&]([[maybe_unused]] std::size_t row) {
    return ((columns[index][row] == null_word) || ...);
  };
  const auto result = [&]([[maybe_unused]] std::size_t row) {
    return apply(Codec<std::remove_cvref_t<Arguments>>::decode(heap, columns[index][row])...);
  };
  if constexpr (std::is_same_v<Result, std::string_view>) {
    store_views(call, out, [&](std::size_t row) { return is_null(row) ? "" : result(row); });
    for (std::size_t row = 0; row < call.rows; ++row)
      out[row] = is_null(row) ? null_word : out[row];
  } else if constexpr (is_text<Result>) {
    TextBatch texts(call, out);
    for (std::size_t row = 0; row < call.rows; ++row) {
      is_null(row) ? texts.add_null() : texts.add(result(row));
    }
  } else {
    for (std::size_t row = 0, rows = call.rows; row < rows; ++row) {
      out[row] = is_null(row) ? null_word : Codec<Result>::encode(heap, result(row));
    }
  }
}

template <typename T>
concept Environment = std::is_same_v<T, const Call> || std::is_same_v<T, Context> ||
                      std::is_same_v<std::remove_const_t<T>, Heap>;

template <Environment T>
T& environment(const Call* call) {
  if constexpr (std::is_same_v<T, const Call>) {
    return *call;
  } else if constexpr (std::is_same_v<T, Context>) {
    return call->context;
  } else {
    return call->context.heap;
  }
}

template <auto function, typename Result, typename... Arguments>
void run(const Call& call, Word* out, Result (* /*signature*/)(Arguments...)) {
  for_each_row<Result, Arguments...>(
      call, out, [](Arguments... values) { return function(values...); },
      std::index_sequence_for<Arguments...>());
}

template <auto function, typename Result, Environment First, typename... Arguments>
void run(const Call& call, Word* out, Result (* /*signature*/)(First&, Arguments...)) {
  First& first = environment<First>(&call);
  for_each_row<Result, Arguments...>(
      call, out, [&first](Arguments... values) { return function(first, values...); },
      std::index_sequence_for<Arguments...>());
}

template <auto function>
void run_function(const Call& call, Word* out) {
  run<function>(call, out, function);
}

template <typename Result, typename... Arguments>
constexpr std::uint8_t text_arguments(Result (* /*signature*/)(Arguments...)) {
  unsigned bits = 0;
  unsigned bit = 1;
  ((bits |= is_text<Arguments> ? bit : 0, bit *= 2), ...);
  return bits;
}

// A function that is given the Call may read the words themselves.
template <typename Result, Environment First, typename... Arguments>
constexpr std::uint8_t text_arguments(Result (* /*signature*/)(First&, Arguments...)) {
  if (std::is_same_v<First, const Call>) return 0;
  return text_arguments(static_cast<Result (*)(Arguments...)>(nullptr));
}

}  // namespace kernel_detail

template <auto function>
inline constexpr Kernel kernel{kernel_detail::run_function<function>,
                               kernel_detail::text_arguments(function)};

// The kernel of a function that returns its first argument.
inline void copy_argument(const Call& call, Word* out) {
  std::copy_n(call.arguments[0], call.rows, out);
}

// Whether any argument of the call is NULL in `row`. For kernels that are written by hand.
inline bool has_null_argument(const Call& call, std::size_t row) {
  for (std::size_t argument = 0; argument < call.types.size(); ++argument) {
    if (call.arguments[argument][row] == null_word) return true;
  }
  return false;
}

// The strict kernel of a function that reads its arguments itself, since their number varies.
template <Word (*function)(const Call&, std::size_t row)>
void row_kernel(const Call& call, Word* out) {
  for (std::size_t row = 0; row < call.rows; ++row) {
    out[row] = has_null_argument(call, row) ? null_word : function(call, row);
  }
}

}  // namespace kleene::engine::inline values
