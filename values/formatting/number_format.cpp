#include "values/formatting/number_format.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "values/builtins.h"
#include "values/error.h"
#include "values/formatting/spelling.h"
#include "values/kernel.h"
#include "values/numeric/numeric.h"
#include "values/text/ascii.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {
namespace {

constexpr std::pair<std::string_view, NumberSymbol> number_keywords[] = {
    {"9", NumberSymbol::digit},          {"0", NumberSymbol::zero},
    {".", NumberSymbol::point},          {"D", NumberSymbol::point},
    {",", NumberSymbol::group},          {"G", NumberSymbol::group},
    {"L", NumberSymbol::currency},       {"MI", NumberSymbol::minus},
    {"PL", NumberSymbol::plus},          {"PR", NumberSymbol::brackets},
    {"SG", NumberSymbol::plus_or_minus}, {"S", NumberSymbol::sign},
    {"RN", NumberSymbol::roman},         {"TH", NumberSymbol::ordinal},
    {"V", NumberSymbol::shift},          {"EEEE", NumberSymbol::exponent},
    {"FM", NumberSymbol::fill_mode},     {"B", NumberSymbol::blank},
};

NumberFormat::Item take_number_item(std::string_view& format) {
  for (const auto& [keyword, symbol] : number_keywords) {
    const std::string_view written = take_format_keyword(format, keyword);
    if (!written.empty()) return {symbol, std::string(written)};
  }
  return {NumberSymbol::literal, take_format_literal(format)};
}

Word shifted_numeric(Heap& heap, Word value, int places) {
  return multiply_numerics(heap, value, read_numeric(heap, fmt::format("1e{}", places)));
}

// Writes a number's digits, which are already rounded, symbol by symbol.
class NumberWriter {
 public:
  NumberWriter(const NumberFormat& format, std::string_view number)
      : format_(format), negative_(take_sign(number)) {
    const std::size_t point = std::min(number.find('.'), number.size());
    whole_ = number.substr(0, point);
    fraction_ = number.substr(std::min(point + 1, number.size()));
    if (std::ssize(whole_) > format.whole_digits) {
      whole_.assign(format.whole_digits, '#');
      fraction_.assign(format.fraction_digits, '#');
    }
    if (format.has(NumberSymbol::fill_mode)) {
      fraction_.resize(
          std::min(fraction_.size(), std::max<std::size_t>(fraction_.find_last_not_of('0') + 1,
                                                           format.padded_fraction_digits)));
    }
    if (whole_ == "0" && !fraction_.empty()) whole_.clear();
    whole_.insert(0, std::max<std::ptrdiff_t>(format.padded_whole_digits - std::ssize(whole_), 0),
                  '0');
  }

  std::string write() && {
    for (const NumberFormat::Item& item : format_.items) write_item(item);
    return std::move(out_);
  }

 private:
  void pad() {
    if (!format_.has(NumberSymbol::fill_mode)) out_ += ' ';
  }

  void write_or_pad(bool condition, char symbol) {
    if (!condition) return pad();
    out_ += symbol;
  }

  void write_sign() { out_ += negative_ ? '-' : '+'; }

  // Writes what goes just before the first digit, or before the point if that comes first.
  void start_number() {
    using enum NumberSymbol;
    if (std::exchange(started_, true) || format_.has(minus) || format_.has(plus_or_minus)) return;
    if (!format_.has(sign)) return write_or_pad(negative_, format_.has(brackets) ? '<' : '-');
    if (!format_.sign_follows) write_sign();
  }

  void write_digit() {
    const std::ptrdiff_t place = digits_++ - format_.whole_digits;
    if (place < -std::ssize(whole_)) return pad();
    start_number();
    if (place < 0) out_ += whole_.end()[place];
    if (place >= 0 && place < std::ssize(fraction_)) out_ += fraction_[place];
    if (place + 1 < format_.fraction_digits) return;
    if (format_.has(NumberSymbol::brackets)) write_or_pad(negative_, '>');
    if (format_.sign_follows) write_sign();
  }

  void write_ordinal(bool in_capitals) {
    const bool ends_in_digit = !whole_.empty() && is_ascii_digit(whole_.back());
    if (negative_ || format_.has(NumberSymbol::point) || !ends_in_digit) return;
    const std::string_view suffix =
        ordinal_suffix(std::stoi(whole_.substr(whole_.size() - std::min(whole_.size(), 2UL))));
    out_ += in_capitals ? ascii_upper(suffix) : suffix;
  }

  void write_item(const NumberFormat::Item& item) {
    using enum NumberSymbol;
    switch (item.symbol) {
      case digit:
      case zero:
        return write_digit();
      case point:
        if (whole_.ends_with("NaN")) return;
        start_number();
        return write_or_pad(true, '.');
      case group:
        return write_or_pad(started_, ',');
      case currency:
        return write_or_pad(true, ' ');
      case minus:
        return write_or_pad(negative_, '-');
      case plus:
        return write_or_pad(!negative_, '+');
      case plus_or_minus:
        return write_sign();
      case ordinal:
        return write_ordinal(item.text == "TH");
      default:
        if (item.symbol == literal) out_ += item.text;
    }
  }

  const NumberFormat& format_;
  bool negative_;
  std::string whole_;
  std::string fraction_;
  std::string out_;
  int digits_ = 0;
  bool started_ = false;
};

std::string in_roman_numerals(const NumberFormat& format, double value) {
  constexpr std::size_t longest = 15;
  const double whole = std::round(value);
  std::string numeral =
      whole >= 1 && whole <= 3999 ? roman_numeral(std::lround(whole)) : std::string(longest, '#');
  if (!format.has(NumberSymbol::fill_mode)) numeral.insert(0, longest - numeral.size(), ' ');
  const bool in_lower_case = std::ranges::count(format.items, "rn", &NumberFormat::Item::text) > 0;
  return in_lower_case ? ascii_lower(numeral) : numeral;
}

// A float gets no more digits than it is good for.
std::string float_digits(NumberFormat& format, TypeId type, double value) {
  const int reliable_digits = type == TypeId::float4 ? std::numeric_limits<float>::digits10
                                                     : std::numeric_limits<double>::digits10;
  const auto whole_digits = static_cast<int>(fmt::format("{:.0f}", std::abs(value)).size());
  format.fraction_digits = std::clamp(reliable_digits - whole_digits, 0, format.fraction_digits);
  return fmt::format("{:.{}f}", value, format.fraction_digits);
}

std::string format_number(const Call& call, Word value, std::string_view written) {
  Heap& heap = call.context.heap;
  const TypeId type = call.types[0]->id;
  const bool is_float = type == TypeId::float4 || type == TypeId::float8;
  if (orders_as_integer(type)) value = numeric_from_integer(heap, value);
  const auto as_double = [&] {
    return is_float ? to_double(value) : numeric_to_float(heap, TypeId::float8, value);
  };
  NumberFormat format(written);
  if (format.has(NumberSymbol::roman)) return in_roman_numerals(format, as_double());
  if (format.has(NumberSymbol::exponent)) {
    return fmt::format("{: .{}e}", as_double(), format.fraction_digits);
  }
  std::string digits;
  if (is_float && std::isfinite(as_double())) {
    digits = float_digits(format, type, as_double() * std::pow(10, format.shifted_digits));
  } else {
    if (is_float) value = numeric_from_float(heap, type, as_double());
    value = shifted_numeric(heap, value, format.shifted_digits);
    write_numeric(heap, round_numeric(heap, value, format.fraction_digits), digits);
  }
  return NumberWriter(format, digits).write();
}

// Each digit of the format takes one character, and counts it if it is a digit, a point or a sign.
Word number_by_format(Heap& heap, std::string_view text, std::string_view written) {
  using enum NumberSymbol;
  if (written.empty()) return null_word;
  const NumberFormat format(written);
  if (format.has(roman) || format.has(exponent)) throw unsupported("RN or EEEE in to_number");
  const bool negative = text.find_first_of(format.has(brackets) ? "-<" : "-") != text.npos;
  std::string digits;
  const auto skip_one_of = [&](std::string_view characters) {
    if (!text.empty() && characters.find(text[0]) != characters.npos) text.remove_prefix(1);
  };
  for (const NumberFormat::Item& item : format.items) {
    if (item.symbol == digit || item.symbol == zero || item.symbol == point) {
      skip_one_of(" ");
      if (digits.empty()) skip_one_of("+-<");
      if (text.empty()) break;
      if (is_ascii_digit(text[0]) || (text[0] == '.' && format.has(point))) digits += text[0];
      text.remove_prefix(1);
    } else if (item.symbol == group) {
      skip_one_of(",");
    } else if (item.symbol != fill_mode && text.find_first_of("0123456789.,") != 0) {
      text.remove_prefix(std::min(text.size(), item.symbol == literal ? item.text.size() : 1));
    }
  }
  Word value = read_numeric(heap, digits);
  if (scale_of_numeric(heap, value) > format.fraction_digits) {
    value = round_numeric(heap, value, format.fraction_digits, Rounding::towards_zero);
  }
  value = shifted_numeric(heap, value, -format.shifted_digits);
  return negative ? negate_numeric(heap, value) : value;
}

}  // namespace

NumberFormat::NumberFormat(std::string_view format) {
  using enum NumberSymbol;
  while (!format.empty()) {
    const Item& item = items.emplace_back(take_number_item(format));
    const bool is_digit = item.symbol == digit || item.symbol == zero;
    if ((has(item.symbol) && (item.symbol == point || item.symbol == sign)) ||
        (is_digit && (has(brackets) || has(exponent)))) {
      throw Error(sqlstate::syntax_error,
                  fmt::format("misplaced \"{}\" in a number's format", item.text));
    }
    symbols |= 1U << static_cast<int>(item.symbol);
    if (item.symbol == sign) sign_follows = has(digit) || has(zero);
    if (is_digit && has(point)) {
      ++fraction_digits;
      if (item.symbol == zero) padded_fraction_digits = fraction_digits;
    } else if (is_digit) {
      ++whole_digits;
      if (has(zero)) ++padded_whole_digits;
      if (has(shift)) ++shifted_digits;
    }
  }
}

void add_number_formats(Registry& registry) {
  using enum TypeId;
  for (const TypeId id : {int4, int8, numeric, float4, float8}) {
    registry.scalar("to_char", {id, text}, text, kernel<format_number>);
  }
  registry.scalar("to_number", {text, text}, numeric, kernel<number_by_format>);
}

}  // namespace kleene::engine::inline values
