#include "storage/formats/inference/dates.h"

#include "values/datetime/calendar.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline storage {
namespace {

class DateReader {
 public:
  DateReader(std::string_view text, DateOrder order, bool loose)
      : rest_(text), order_(order), loose_(loose) {}

  std::optional<WrittenDate> read() {
    if (!read_day() || civil_.year == 0 || !is_valid_date(civil_)) return std::nullopt;
    date_.day = date_from_civil(civil_);
    if (rest_.empty()) return date_;
    date_.has_time = true;
    if (!(take(' ') || take('T')) || !read_time()) return std::nullopt;
    const std::int64_t local_time = date_.time;
    date_.has_zone = !rest_.empty();
    if (date_.has_zone && !(read_zone() && rest_.empty())) return std::nullopt;
    date_.to_utc = date_.time - local_time;
    return date_;
  }

  std::optional<std::int64_t> read_time_alone() {
    if (!read_time() || !rest_.empty()) return std::nullopt;
    return date_.time;
  }

 private:
  bool read_day() {
    if (take_year()) {
      const char separator = take_separator();
      return separator != 0 && take_number(civil_.month, 1, 2) && take(separator) && take_day();
    }
    if (take_month_name()) {
      return take(' ') && take_day() && (take(", ") || take(' ')) && take_last_year();
    }
    if (!take_day()) return false;
    const char separator = take(' ') ? ' ' : take_separator();
    if (separator == 0) return false;
    if (take_month_name()) return take(separator) && take_last_year();
    if (separator == ' ' || !take_number(civil_.month, 1, 2)) return false;
    if (!take(separator) || !take_last_year()) return false;
    // Where dates are written with points, the day comes first. PostgreSQL reads 12.25.21, though.
    date_.depends_on_order =
        (separator != '.' || date_.has_short_year) && civil_.day != civil_.month;
    if (date_.depends_on_order && order_ == DateOrder::month_first) {
      std::swap(civil_.day, civil_.month);
    }
    return true;
  }

  bool read_time() {
    std::int64_t hour = 0;
    if (!take_number(hour, 1, loose_ ? 3 : 2) || (hour > 23 && !loose_)) return false;
    if (!take(':') || !take_sixtieths(micros_per_minute)) return false;
    if (take(':') && (!take_sixtieths(micros_per_second) || (take('.') && !take_fraction()))) {
      return false;
    }
    const bool is_afternoon = take(" PM") || take(" pm");
    if (is_afternoon || take(" AM") || take(" am")) {
      if (hour == 0 || hour > 12) return false;
      hour = hour % 12 + (is_afternoon ? 12 : 0);
    }
    date_.time += hour * micros_per_hour;
    return true;
  }

  bool read_zone() {
    if (take('Z') || take(" UTC")) return true;
    take(' ');
    const int to_utc = take('+') ? -1 : take('-') ? 1 : 0;
    std::int64_t hours = 0;
    if (to_utc == 0 || !take_digits(hours, 2) || hours > 15) return false;
    date_.time += to_utc * hours * micros_per_hour;
    if (rest_.empty()) return true;
    take(':');
    return take_sixtieths(to_utc * micros_per_minute);
  }

  bool take(char byte) {
    if (!rest_.starts_with(byte)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  bool take(std::string_view prefix) {
    if (!rest_.starts_with(prefix)) return false;
    rest_.remove_prefix(prefix.size());
    return true;
  }

  char take_separator() { return take('-') ? '-' : take('/') ? '/' : take('.') ? '.' : '\0'; }
  bool take_year() { return take_number(civil_.year, 4, 4); }
  bool take_day() { return take_number(civil_.day, 1, 2); }

  bool take_last_year() {
    constexpr std::int64_t first_of_last_century = 70;
    if (take_year()) return true;
    date_.has_short_year = loose_ && take_number(civil_.year, 2, 2);
    civil_.year += civil_.year < first_of_last_century ? 2000 : 1900;
    return date_.has_short_year;
  }

  bool take_sixtieths(std::int64_t unit) {
    std::int64_t count = 0;
    if (!take_digits(count, 2) || count >= 60) return false;
    date_.time += count * unit;
    return true;
  }

  bool take_fraction() {
    const std::size_t digits = digits_ahead();
    std::int64_t fraction = 0;
    if (!take_number(fraction, 1, 6)) return false;
    date_.time += fraction * second_digit_unit(static_cast<int>(digits));
    return true;
  }

  std::size_t digits_ahead() const {
    std::size_t digits = 0;
    while (digits < rest_.size() && rest_[digits] >= '0' && rest_[digits] <= '9') ++digits;
    return digits;
  }

  // Takes all the digits that come next, or none.
  bool take_number(std::int64_t& number, std::size_t least, std::size_t most) {
    const std::size_t digits = digits_ahead();
    return digits >= least && digits <= most && take_digits(number, digits);
  }

  bool take_digits(std::int64_t& number, std::size_t digits) {
    if (rest_.size() < digits) return false;
    number = 0;
    for (const char digit : rest_.substr(0, digits)) {
      if (digit < '0' || digit > '9') return false;
      number = number * 10 + (digit - '0');
    }
    rest_.remove_prefix(digits);
    return true;
  }

  bool take_month_name() {
    constexpr std::size_t abbreviation = 3;
    std::size_t size = 0;
    while (size < rest_.size() && rest_[size] >= 'A' && rest_[size] <= 'z') ++size;
    if (size < abbreviation) return false;
    const std::string word = ascii_lower(rest_.substr(0, size));
    for (std::size_t i = 0; i < month_names.size(); ++i) {
      const std::string name = ascii_lower(month_names[i]);
      if (word != name && word != name.substr(0, abbreviation)) continue;
      civil_.month = static_cast<std::int64_t>(i) + 1;
      rest_.remove_prefix(size);
      return true;
    }
    return false;
  }

  std::string_view rest_;
  DateOrder order_;
  bool loose_;
  CivilDate civil_;
  WrittenDate date_;
};

}  // namespace

std::optional<WrittenDate> read_written_date(std::string_view text, DateOrder order, bool loose) {
  return DateReader(text, order, loose).read();
}

std::optional<std::int64_t> read_written_time(std::string_view text) {
  return DateReader(text, DateOrder::day_first, true).read_time_alone();
}

}  // namespace kleene::engine::inline storage
