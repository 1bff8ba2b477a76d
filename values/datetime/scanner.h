// Takes the pieces of a written date, time or interval off the front of its text.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "values/datetime/calendar.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline values {

// The value and the length of a run of digits. One too large for any field stays so.
struct Digits {
  Int128 value = 0;
  std::size_t length = 0;
};

// Reads in lower case.
class Scanner {
 public:
  explicit Scanner(std::string_view text);

  std::string_view rest() const { return std::string_view(text_).substr(position_); }
  bool at_end() const { return position_ == text_.size(); }
  // '\0' past the end.
  char peek(std::size_t ahead = 0) const { return ahead < rest().size() ? rest()[ahead] : '\0'; }
  bool at_digit() const { return is_ascii_digit(peek()); }
  bool at_letter() const { return peek() >= 'a' && peek() <= 'z'; }

  void skip(std::size_t count = 1) { position_ += count; }
  // Skips white space and any of `characters`.
  void skip_spaces(std::string_view characters = {});
  bool take(std::string_view expected);
  // -1 after a minus, and 1 after a plus or nothing.
  int take_sign();
  std::string_view take_word();
  Digits take_digits(std::size_t at_most = std::string_view::npos);
  // A point and its digits, if they come next.
  std::optional<double> take_fraction();

 private:
  std::string text_;
  std::size_t position_ = 0;
};

// Hours, minutes and seconds as written, before any check of their ranges.
struct WrittenClock {
  Int128 hour = 0;
  Int128 minute = 0;
  Int128 micros = 0;

  Int128 total() const { return hour * micros_per_hour + minute * micros_per_minute + micros; }
  // A leap second is allowed.
  bool has_valid_parts() const { return minute < 60 && micros < 61 * micros_per_second; }
};

// Reads what follows `first` in h:mm, h:mm:ss.f or m:ss.f.
WrittenClock take_clock(Scanner& scanner, Int128 first);

// Appends hh:mm:ss, and the fraction of a second if there is one. A sign is left out.
void write_clock(std::int64_t micros, std::string& out);

// The 22007 error for a text that is no value of the type.
Error invalid_datetime_text(TypeId type, std::string_view text);
// The 22008 error for a text with a month 13, say.
Error datetime_field_out_of_range(std::string_view text);

}  // namespace kleene::engine::inline values
