// Intervals as text. They are read in PostgreSQL's style (1 year 2 days 03:00 ago), in SQL's
// (1-0 2 3:00:00) and in ISO 8601's (P1Y2DT3H), and written in the first.
#include <fmt/core.h>

#include <cmath>

#include "values/datetime/interval.h"
#include "values/datetime/scanner.h"
#include "values/datetime/unit.h"

namespace kleene::engine::inline values {
namespace {

class IntervalReader {
 public:
  IntervalReader(std::string_view text, std::int32_t fields)
      : text_(text), scanner_(text), fields_(fields) {}

  Interval read() {
    if (scanner_.rest() == "infinity" || scanner_.rest() == "+infinity") {
      return infinite_interval(1);
    }
    if (scanner_.rest() == "-infinity") return infinite_interval(-1);
    bool ago = false;
    if (scanner_.take("p")) {
      read_iso();
    } else {
      for (scanner_.skip_spaces("@"); !scanner_.at_end() && !ago; scanner_.skip_spaces(",")) {
        ago = scanner_.take("ago");
        if (!ago) read_term();
      }
    }
    if (seen_ == 0 || !scanner_.at_end()) fail();
    if (days_ != static_cast<std::int32_t>(days_) || micros_ != static_cast<Word>(micros_)) {
      fail_range();
    }
    const int sign = ago ? -1 : 1;
    return checked_interval(sign * months_, sign * days_, sign * micros_);
  }

 private:
  struct Amount {
    int sign = 1;
    Int128 whole = 0;
    std::optional<double> fraction;
  };

  [[noreturn]] void fail() const { throw invalid_datetime_text(TypeId::interval, text_); }
  [[noreturn]] void fail_range() const {
    throw Error(sqlstate::interval_field_overflow,
                fmt::format("interval field value out of range: \"{}\"", text_));
  }

  Amount take_amount() {
    const int sign = scanner_.take_sign();
    scanner_.skip_spaces();
    if (!scanner_.at_digit() && scanner_.peek() != '.') fail();
    return {sign, scanner_.take_digits().value, scanner_.take_fraction()};
  }

  // Each unit may be given once.
  void see(TimeUnit unit) {
    const unsigned bit = 1U << static_cast<unsigned>(unit);
    if ((seen_ & bit) != 0) fail();
    seen_ |= bit;
  }

  // A fraction of a year becomes whole months, and a fraction of anything else days and time.
  void add(const Amount& amount, TimeUnit unit) {
    if (unit == TimeUnit::quarter || unit > TimeUnit::millennium) fail();
    see(unit);
    const UnitLength length = length_of(unit);
    const Int128 whole = amount.sign * amount.whole;
    if (length.micros == 0 && whole != static_cast<std::int32_t>(whole)) fail_range();
    const double fraction = amount.sign * amount.fraction.value_or(0);
    const double days = fraction * (unit == TimeUnit::month ? days_per_month : length.days);
    months_ += whole * length.months;
    if (unit > TimeUnit::month) months_ += std::llrint(fraction * length.months);
    days_ += whole * length.days + static_cast<std::int64_t>(days);
    micros_ += whole * length.micros +
               std::llrint(fraction * length.micros + (days - std::trunc(days)) * micros_per_day);
  }

  void add_clock(const Amount& first) {
    const std::string_view after = scanner_.rest().substr(1);
    WrittenClock clock = take_clock(scanner_, first.whole);
    if (fields_ == (interval_minute | interval_second) &&
        after.find_first_of(":.") == std::string_view::npos) {
      clock = {0, clock.hour, clock.minute * micros_per_second};
    }
    if (first.fraction) fail();
    if (!clock.has_valid_parts()) fail_range();
    for (const TimeUnit unit : {TimeUnit::hour, TimeUnit::minute, TimeUnit::second}) see(unit);
    micros_ += first.sign * clock.total();
  }

  void add_years_and_months(const Amount& years) {
    const Digits months = scanner_.take_digits();
    if (years.fraction || months.length == 0) fail();
    if (months.value >= 12) fail_range();
    add({years.sign, years.whole * 12 + months.value}, TimeUnit::month);
  }

  // The unit of a number that has none written: days before hours, otherwise the last field.
  TimeUnit implied_unit() const {
    if (!scanner_.at_end()) {
      Scanner next(scanner_.rest());
      next.take_sign();
      next.take_digits();
      next.skip_spaces();
      if (next.peek() != ':' && next.peek() != 'h' && !(next.at_end() && ends_in_hours())) fail();
      return TimeUnit::day;
    }
    if (ends_in_hours()) return TimeUnit::hour;
    if ((fields_ & interval_second) != 0) return TimeUnit::second;
    if ((fields_ & interval_minute) != 0) return TimeUnit::minute;
    if ((fields_ & interval_day) != 0) return TimeUnit::day;
    return (fields_ & interval_month) != 0 ? TimeUnit::month : TimeUnit::year;
  }

  bool ends_in_hours() const { return (fields_ & ~interval_day) == interval_hour; }

  void read_term() {
    const Amount amount = take_amount();
    if (scanner_.peek() == ':') return add_clock(amount);
    if (scanner_.take("-")) return add_years_and_months(amount);
    scanner_.skip_spaces();
    if (!scanner_.at_letter()) return add(amount, implied_unit());
    const std::optional<TimeUnit> unit = find_time_unit(scanner_.take_word());
    if (!unit) fail();
    add(amount, *unit);
  }

  // Reads P1Y2M3DT4H5M6S, or P0001-02-03T04:05:06.
  void read_iso() {
    bool in_time = false;
    while (!scanner_.at_end()) {
      in_time = in_time || scanner_.take("t");
      const Amount amount = take_amount();
      const char letter = scanner_.peek();
      if (in_time && letter == ':') {
        add_clock(amount);
      } else if (!in_time && scanner_.take("-")) {
        add(amount, TimeUnit::year);
        add(take_amount(), TimeUnit::month);
        if (scanner_.take("-")) add(take_amount(), TimeUnit::day);
      } else {
        if (std::string_view(in_time ? "hms" : "ymwd").find(letter) == std::string_view::npos) {
          fail();
        }
        scanner_.skip();
        add(amount, letter == 'm' && !in_time ? TimeUnit::month : *find_time_unit({&letter, 1}));
      }
    }
  }

  std::string_view text_;
  Scanner scanner_;
  std::int32_t fields_;
  unsigned seen_ = 0;
  Int128 months_ = 0;
  Int128 days_ = 0;
  Int128 micros_ = 0;
};

}  // namespace

Interval read_interval(std::string_view text, std::int32_t fields) {
  return IntervalReader(text, fields).read();
}

void write_interval(const Interval& interval, std::string& out) {
  if (infinite_sign(interval) != 0) {
    out += infinite_sign(interval) > 0 ? "infinity" : "-infinity";
    return;
  }
  std::int64_t previous = 0;
  const auto start_part = [&](std::int64_t amount) {
    if (previous != 0) out += ' ';
    if (amount < 0 || previous < 0) out += amount < 0 ? '-' : '+';
    previous = amount;
  };
  const auto write_part = [&](std::int64_t amount, std::string_view unit) {
    if (amount == 0) return;
    start_part(amount);
    out += fmt::format("{} {}{}", std::abs(amount), unit, amount == 1 ? "" : "s");
  };
  write_part(interval.months / 12, "year");
  write_part(interval.months % 12, "mon");
  write_part(interval.days, "day");
  if (interval.micros != 0 || previous == 0) {
    start_part(interval.micros);
    write_clock(interval.micros, out);
  }
}

}  // namespace kleene::engine::inline values
