// The types date, time, timestamp and timestamptz: their text forms and casts. They are written in
// ISO style, and read in it or with the month first or named: 1/8/1999, 8 January 1999 4:05 pm.
#include <fmt/core.h>

#include <cmath>

#include "values/builtins.h"
#include "values/datetime/interval.h"
#include "values/datetime/scanner.h"
#include "values/datetime/text_clock.h"
#include "values/datetime/zone.h"
#include "values/text/ascii.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {
namespace {

// The place in `names` of the one that `word` spells, or starts with three letters or more.
std::optional<int> find_calendar_name(std::span<const std::string_view> names,
                                      std::string_view word) {
  for (std::size_t i = 0; i < names.size() && word.size() >= 3; ++i) {
    if (ascii_lower(names[i]).starts_with(word)) return static_cast<int>(i);
  }
  return std::nullopt;
}

class MomentReader {
 public:
  MomentReader(TypeId type, std::string_view text) : type_(type), text_(text), scanner_(text) {}

  Word read() {
    if (type_ != TypeId::time) {
      if (scanner_.rest() == "infinity" || scanner_.rest() == "+infinity") return infinite_future;
      if (scanner_.rest() == "-infinity") return infinite_past;
    }
    for (; !scanner_.at_end(); scanner_.skip_spaces(",")) read_piece();
    const Word time = time_of_day();
    if (type_ == TypeId::time) return time;
    const Word date = checked_date(date_ ? *date_ : date_from_parts());
    if (type_ == TypeId::date) return date;
    const Word timestamp = timestamp_at(date, time);
    return type_ == TypeId::timestamptz && zone_ ? zone_->instant(timestamp) : timestamp;
  }

 private:
  [[noreturn]] void fail() const { throw invalid_datetime_text(type_, text_); }

  template <typename T>
  void set_once(std::optional<T>& field, const std::type_identity_t<T>& value) {
    if (field) fail();
    field = value;
  }

  bool has_whole_date() const { return date_ || part_count_ + (month_ ? 1 : 0) >= 3; }

  void add_date_part(Digits part) {
    if (has_whole_date()) fail();
    if (part.value > integer_max(TypeId::int4)) throw datetime_field_out_of_range(text_);
    parts_[part_count_++] = part;
  }

  void skip_date_separator() {
    const char next = scanner_.peek();
    if (!has_whole_date() && (next == '-' || next == '/' || next == '.')) scanner_.skip();
  }

  void read_piece() {
    if (scanner_.at_digit()) return read_number();
    if (scanner_.at_letter()) return read_word();
    if ((scanner_.peek() != '+' && scanner_.peek() != '-') || !is_ascii_digit(scanner_.peek(1))) {
      fail();
    }
    set_once(zone_, {take_zone_offset(scanner_, text_)});
  }

  void read_number() {
    const auto [value, length] = scanner_.take_digits();
    const bool is_separated = scanner_.peek() == '-' || scanner_.peek() == '/';
    const bool expects_time = has_whole_date() || (type_ == TypeId::time && !is_separated);
    if (scanner_.peek() == ':') {
      set_once(clock_, take_clock(scanner_, value));
    } else if (expects_time && (length == 4 || length == 6)) {
      const Int128 hhmmss = length == 4 ? value * 100 : value;
      const Int128 fraction = std::llrint(scanner_.take_fraction().value_or(0) * 1e6);
      set_once(clock_,
               {hhmmss / 10000, hhmmss / 100 % 100, hhmmss % 100 * micros_per_second + fraction});
    } else if (length >= 6 && part_count_ == 0 && !month_ && !is_separated) {
      add_date_part({value / 10000, length - 4});
      add_date_part({value / 100 % 100, 2});
      add_date_part({value % 100, 2});
      year_is_first_ = true;
    } else {
      add_date_part({value, length});
      skip_date_separator();
    }
  }

  void read_word() {
    const std::string_view start = scanner_.rest();
    const std::string_view word = scanner_.take_word();
    if (word == "t" || word == "at" || word == "on" || word == "ad") return;
    if (const std::optional<int> month = find_calendar_name(month_names, word)) {
      set_once(month_, *month + 1);
      skip_date_separator();
    } else if (scanner_.peek() == '/' || scanner_.peek() == '+' || scanner_.peek() == '-') {
      const std::string_view name = start.substr(0, start.find(' '));
      scanner_.skip(name.size() - word.size());
      set_once(zone_, find_zone(name));
    } else if (const std::optional<std::int64_t> offset = find_zone_abbreviation(word)) {
      set_once(zone_, {*offset});
    } else if (word == "am" || word == "pm") {
      set_once(is_afternoon_, word == "pm");
    } else if (word == "bc") {
      is_bc_ = true;
    } else if (!find_calendar_name(weekday_names, word)) {
      read_named_moment(word);
    }
  }

  void read_named_moment(std::string_view word) {
    if (word == "allballs") return set_once(clock_, {});
    if (word == "epoch") return set_once(date_, unix_epoch_date);
    if (word != "now" && word != "today" && word != "tomorrow" && word != "yesterday") fail();
    const Word now = TextClock::read(word);
    set_once(date_, date_of(now) + (word == "tomorrow" ? 1 : word == "yesterday" ? -1 : 0));
    const ClockTime clock(time_of(now));
    if (word == "now") set_once(clock_, {clock.hour, clock.minute, clock.micros});
  }

  Word time_of_day() const {
    if (!clock_ && type_ == TypeId::time) fail();
    WrittenClock clock = clock_.value_or(WrittenClock{});
    if (is_afternoon_) {
      if (clock.hour > 12) throw datetime_field_out_of_range(text_);
      clock.hour = clock.hour % 12 + (*is_afternoon_ ? 12 : 0);
    }
    if (!clock.has_valid_parts() || clock.total() > micros_per_day) {
      throw datetime_field_out_of_range(text_);
    }
    return static_cast<Word>(clock.total());
  }

  Word date_from_parts() const {
    if (part_count_ != (month_ ? 2 : 3)) fail();
    const std::size_t last = part_count_ - 1;
    const bool year_first = year_is_first_ || parts_[0].length > 2;
    const Digits year = parts_[year_first ? 0 : last];
    const Int128 month = month_ ? *month_ : parts_[year_first ? 1 : 0].value;
    const Int128 day = parts_[year_first ? last : last - 1].value;
    CivilDate civil{static_cast<Word>(year.value), static_cast<Word>(month),
                    static_cast<Word>(day)};
    if (year.length <= 2 && !is_bc_) civil.year += civil.year < 70 ? 2000 : 1900;
    const bool has_year = civil.year != 0;
    if (is_bc_) civil.year = 1 - civil.year;
    if (!has_year || !is_valid_date(civil)) throw datetime_field_out_of_range(text_);
    return date_from_civil(civil);
  }

  TypeId type_;
  std::string_view text_;
  Scanner scanner_;
  std::array<Digits, 3> parts_;  // The numbers of the date, as written.
  std::size_t part_count_ = 0;
  bool year_is_first_ = false;
  bool is_bc_ = false;
  std::optional<int> month_;  // If it is named.
  std::optional<Word> date_;  // Likewise.
  std::optional<WrittenClock> clock_;
  std::optional<bool> is_afternoon_;
  std::optional<Zone> zone_;
};

Word parse_moment(Heap& /*heap*/, const Type& type, std::string_view text) {
  return MomentReader(type.id, text).read();
}

void write_moment(const Heap& /*heap*/, const Type& type, Word value, std::string& out) {
  if (type.id == TypeId::time) return write_clock(value, out);
  if (infinite_sign(value) != 0) {
    out += value > 0 ? "infinity" : "-infinity";
    return;
  }
  const auto [year, month, day] = civil_from_date(type.id == TypeId::date ? value : date_of(value));
  out += fmt::format("{:04}-{:02}-{:02}", year > 0 ? year : 1 - year, month, day);
  if (type.id != TypeId::date) {
    out += ' ';
    write_clock(time_of(value), out);
  }
  if (type.id == TypeId::timestamptz) out += "+00";
  if (year <= 0) out += " BC";
}

Word fit_moment(Heap& /*heap*/, const Type& type, Word value, CastContext /*context*/) {
  if (infinite_sign(value) != 0) return value;
  return checked_timestamp(round_to_second_digits(value, type.modifier));
}

Word date_to_timestamp(Word date) { return timestamp_at(date, 0); }
Word timestamp_to_date(Word value) { return infinite_sign(value) != 0 ? value : date_of(value); }
Word timestamp_to_time(Word value) {
  return infinite_sign(value) != 0 ? null_word : time_of(value);
}
Interval time_to_interval(Word time) { return {.micros = time}; }

Word interval_to_time(Interval interval) {
  if (infinite_sign(interval) != 0) {
    throw Error(sqlstate::datetime_field_overflow, "cannot convert infinite interval to time");
  }
  return time_of(interval.micros);
}

}  // namespace

void add_moment_types(Registry& registry) {
  using enum CastContext;
  using enum Failure;
  using enum TypeId;
  for (const TypeId id : {date, time, timestamp, timestamptz}) {
    registry.type(id, {.write = write_moment, .parse = parse_moment, .fit = fit_moment});
  }
  for (const TypeId id : {timestamp, timestamptz}) {
    registry.cast(date, id, implicit, kernel<date_to_timestamp>, overflow);
    registry.cast(id, date, assignment, kernel<timestamp_to_date>, never);
    registry.cast(id, time, assignment, kernel<timestamp_to_time>, never);
  }
  registry.cast(timestamp, timestamptz, implicit, nullptr);
  registry.cast(timestamptz, timestamp, assignment, nullptr);
  registry.cast(time, interval, implicit, kernel<time_to_interval>, never);
  registry.cast(interval, time, assignment, kernel<interval_to_time>);
}

}  // namespace kleene::engine::inline values
