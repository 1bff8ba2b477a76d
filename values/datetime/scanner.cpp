#include "values/datetime/scanner.h"

#include <fmt/core.h>

#include <charconv>
#include <cmath>

#include "values/text/ascii.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {

Scanner::Scanner(std::string_view text) : text_(ascii_lower(trim_spaces(text))) {}

void Scanner::skip_spaces(std::string_view characters) {
  while (!at_end() && (trim_spaces(rest().substr(0, 1)).empty() ||
                       characters.find(peek()) != std::string_view::npos)) {
    skip();
  }
}

bool Scanner::take(std::string_view expected) {
  if (!rest().starts_with(expected)) return false;
  skip(expected.size());
  return true;
}

int Scanner::take_sign() {
  if (take("-")) return -1;
  take("+");
  return 1;
}

std::string_view Scanner::take_word() {
  const std::string_view start = rest();
  while (at_letter()) skip();
  return start.substr(0, start.size() - rest().size());
}

Digits Scanner::take_digits(std::size_t at_most) {
  Digits digits;
  for (; at_digit() && digits.length < at_most; skip()) {
    if (digits.value >> 64 == 0) digits.value = digits.value * 10 + (peek() - '0');
    ++digits.length;
  }
  return digits;
}

std::optional<double> Scanner::take_fraction() {
  const std::string_view start = rest();
  if (!take(".")) return std::nullopt;
  take_digits();
  double fraction = 0;
  std::from_chars(start.begin(), start.end() - rest().size(), fraction);
  return fraction;
}

WrittenClock take_clock(Scanner& scanner, Int128 first) {
  scanner.take(":");
  WrittenClock clock{first, scanner.take_digits().value};
  if (scanner.take(":")) {
    clock.micros = scanner.take_digits().value * micros_per_second;
  } else if (scanner.peek() == '.') {
    clock = {0, first, clock.minute * micros_per_second};
  }
  clock.micros += std::llrint(scanner.take_fraction().value_or(0) * 1e6);
  return clock;
}

void write_clock(std::int64_t micros, std::string& out) {
  const ClockTime clock(micros);
  out += fmt::format("{:02}:{:02}:{:02}", std::abs(clock.hour), std::abs(clock.minute),
                     std::abs(clock.micros) / micros_per_second);
  if (const std::int64_t fraction = std::abs(clock.micros) % micros_per_second; fraction != 0) {
    out += fmt::format(".{:06}", fraction);
    out.resize(out.find_last_not_of('0') + 1);
  }
}

Error invalid_datetime_text(TypeId type, std::string_view text) {
  Error error = invalid_text_form(type, text);
  error.code = sqlstate::invalid_datetime_format;
  return error;
}

Error datetime_field_out_of_range(std::string_view text) {
  return {sqlstate::datetime_field_overflow,
          fmt::format("date/time field value out of range: \"{}\"", text)};
}

}  // namespace kleene::engine::inline values
