#include "storage/files/inference/dates.h"

#include <fmt/core.h>

#include <array>
#include <chrono>

namespace kleene::engine {
namespace {

class DateReader {
 public:
  DateReader(std::string_view text, DateOrder order) : text_(text), rest_(text), order_(order) {}

  std::optional<WrittenDate> read(std::string& scratch) {
    if (!read_day() || year_ == 0 || !is_real_day()) return std::nullopt;
    if (!rest_.empty() && !(take_any(" T") && read_time() && read_zone())) return std::nullopt;
    if (!is_iso_) {
      scratch = fmt::format("{:04}-{:02}-{:02}", year_, month_, day_);
      if (date_.has_time) scratch += fmt::format(" {:02}{}{}", hour_, after_hour_, zone_);
    }
    date_.iso = is_iso_ ? text_ : scratch;
    return date_;
  }

 private:
  bool read_day() {
    if (take_month_name()) {
      return take_any(" ") && take_number(day_, 1, 2) && (take(", ") || take(" ")) && take_year();
    }
    if (take_year()) {
      const char separator = rest_.empty() ? '\0' : rest_[0];
      is_iso_ = separator == '-';
      return take_any("-/.") && take_number(month_, 1, 2) && take_any({&separator, 1}) &&
             take_number(day_, 1, 2);
    }
    if (!take_number(day_, 1, 2) || rest_.empty()) return false;
    const char separator = rest_[0];
    if (!take_any("-/. ")) return false;
    if (take_month_name()) return take_any({&separator, 1}) && take_year();
    if (separator == ' ' || !take_number(month_, 1, 2)) return false;
    // Where dates are written with points, the day comes first.
    date_.depends_on_order = separator != '.' && day_ != month_;
    if (date_.depends_on_order && order_ == DateOrder::month_first) std::swap(day_, month_);
    return take_any({&separator, 1}) && take_year();
  }

  bool is_real_day() const { return (std::chrono::year(year_) / month_ / day_).ok(); }

  bool read_time() {
    date_.has_time = true;
    int sixtieths = 0;
    const auto take_sixtieths = [&] { return take_number(sixtieths, 2, 2) && sixtieths < 60; };
    if (!take_number(hour_, 1, 2) || hour_ > 23) return false;
    const char* const start = rest_.data();
    if (!take(":") || !take_sixtieths()) return false;
    if (take(":")) {
      int fraction = 0;
      if (!take_sixtieths() || (take(".") && !take_number(fraction, 1, 6))) return false;
    }
    after_hour_ = {start, rest_.data()};
    const bool is_afternoon = take(" PM") || take(" pm");
    if (!is_afternoon && !take(" AM") && !take(" am")) return true;
    if (hour_ == 0 || hour_ > 12) return false;
    hour_ = hour_ % 12 + (is_afternoon ? 12 : 0);
    is_iso_ = false;
    return true;
  }

  bool read_zone() {
    if (rest_.empty()) return true;
    date_.has_zone = true;
    zone_ = rest_;
    if (rest_ == "Z" || rest_ == " UTC") return true;
    take(" ");
    int hours = 0;
    int minutes = 0;
    if (!take_any("+-")) return false;
    if (take_number(hours, 4, 4)) return rest_.empty() && hours < 1600 && hours % 100 < 60;
    return take_number(hours, 2, 2) && hours < 16 &&
           (rest_.empty() ||
            (take(":") && take_number(minutes, 2, 2) && minutes < 60 && rest_.empty()));
  }

  bool take(std::string_view prefix) {
    if (!rest_.starts_with(prefix)) return false;
    rest_.remove_prefix(prefix.size());
    return true;
  }

  bool take_any(std::string_view bytes) {
    if (rest_.empty() || bytes.find(rest_[0]) == std::string_view::npos) return false;
    rest_.remove_prefix(1);
    return true;
  }

  bool take_year() { return take_number(year_, 4, 4); }

  // Takes all the digits that come next, or none.
  bool take_number(int& number, std::size_t least, std::size_t most) {
    std::size_t digits = 0;
    int value = 0;
    for (; digits < rest_.size() && rest_[digits] >= '0' && rest_[digits] <= '9'; ++digits) {
      if (digits == most) return false;
      value = value * 10 + (rest_[digits] - '0');
    }
    if (digits < least) return false;
    number = value;
    rest_.remove_prefix(digits);
    return true;
  }

  bool take_month_name() {
    static constexpr std::array<std::string_view, 12> names{
        "january", "february", "march",     "april",   "may",      "june",
        "july",    "august",   "september", "october", "november", "december"};
    std::size_t size = 0;
    while (size < rest_.size() && rest_[size] >= 'A' && rest_[size] <= 'z') ++size;
    if (size < 3) return false;
    const std::string word = column_name(rest_.substr(0, size));
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (word != names[i] && word != names[i].substr(0, 3)) continue;
      month_ = static_cast<int>(i) + 1;
      rest_.remove_prefix(size);
      return true;
    }
    return false;
  }

  std::string_view text_;
  std::string_view rest_;
  DateOrder order_;
  WrittenDate date_;
  int year_ = 0;
  int month_ = 0;
  int day_ = 0;
  int hour_ = 0;
  std::string_view after_hour_;
  std::string_view zone_;
  bool is_iso_ = false;
};

}  // namespace

std::optional<WrittenDate> respell_date(std::string_view text, DateOrder order,
                                        std::string& scratch) {
  return DateReader(text, order).read(scratch);
}

}  // namespace kleene::engine
