// `to_date` and `to_timestamp`, which read a text by a format.
#include <fmt/core.h>

#include <cctype>
#include <cmath>

#include "values/builtins.h"
#include "values/datetime/zone.h"
#include "values/formatting/datetime_format.h"
#include "values/formatting/spelling.h"
#include "values/kernel.h"
#include "values/text/ascii.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {
namespace {

bool is_written_in_digits(FormatField field) {
  using enum FormatField;
  return field != literal && field != meridiem && field != roman_month && field != month_name &&
         field != weekday_name && field != era && field != zone_name;
}

// The year nearest to 2020 that ends in these digits, if the format has room for no more.
std::int64_t completed_year(std::int64_t digits) {
  if (digits < 70) return digits + 2000;
  if (digits < 100) return digits + 1900;
  if (digits < 520) return digits + 2000;
  return digits < 1000 ? digits + 1000 : digits;
}

class FormattedReader {
 public:
  FormattedReader(std::string_view text, std::string_view format) : text_(text), scanner_(text) {
    const std::vector<FormatItem> items = parse_datetime_format(format);
    for (std::size_t i = 0; i < items.size() && !scanner_.at_end(); ++i) {
      if (items[i].field == FormatField::literal) {
        skip_literal(items[i]);
        continue;
      }
      scanner_.skip_spaces();
      read_field(items[i], i + 1 < items.size() && is_written_in_digits(items[i + 1].field));
      scanner_.skip(std::min(items[i].ordinal.size(), scanner_.rest().size()));
      scanner_.skip_spaces();
    }
  }

  Word date() const {
    using enum FormatField;
    if (field(julian_day)) return *field(julian_day) + julian_epoch_date;
    if (field(iso_year)) {
      return date_from_iso_week({*field(iso_year), field(iso_week).value_or(1)}) +
             field(iso_day_of_year).value_or(field(iso_weekday).value_or(1)) - 1;
    }
    CivilDate civil{field(year).value_or(0), field(month).value_or(1), field(day).value_or(1)};
    if (field(century) && !field(year)) civil.year = *field(century) * 100 - 99;
    if (field(era) == 1) civil.year = -civil.year;
    if (civil.year < 0) ++civil.year;
    if (field(week_of_month)) civil.day = *field(week_of_month) * 7 - 6;
    const std::int64_t nth_day =
        field(day_of_year).value_or(field(week_of_year).value_or(1) * 7 - 6);
    if (!is_valid_date(civil) || nth_day > 366) throw datetime_field_out_of_range(text_);
    return date_from_civil(civil) + (field(day) ? 0 : nth_day - 1);
  }

  // From midnight UTC.
  std::int64_t time() const {
    using enum FormatField;
    std::int64_t hours = field(hour).value_or(field(hour_of_12).value_or(0));
    if (field(hour_of_12) || field(meridiem)) {
      if (hours < 1 || hours > 12) {
        throw Error(sqlstate::invalid_datetime_format,
                    fmt::format("hour \"{}\" is invalid for the 12-hour clock", hours));
      }
      hours = hours % 12 + field(meridiem).value_or(0) * 12;
    }
    const std::int64_t minutes = field(minute).value_or(0);
    const std::int64_t seconds = field(second).value_or(0);
    const std::int64_t total =
        field(seconds_of_day).value_or((hours * 60 + minutes) * 60 + seconds);
    if (minutes > 59 || seconds > 59 || total >= micros_per_day / micros_per_second) {
      throw datetime_field_out_of_range(text_);
    }
    return total * micros_per_second + field(fraction).value_or(0) -
           field(zone_offset).value_or(0) -
           zone_sign_ * (field(zone_hours).value_or(0) * micros_per_hour +
                         field(zone_minutes).value_or(0) * micros_per_minute);
  }

 private:
  const std::optional<std::int64_t>& field(FormatField which) const {
    return fields_[static_cast<std::size_t>(which)];
  }

  void set(const FormatItem& item, FormatField which, std::int64_t value) {
    if (field(which).value_or(value) != value) {
      throw Error(
          sqlstate::invalid_datetime_format,
          fmt::format("conflicting values for \"{}\" field in formatting string", item.spelling));
    }
    fields_[static_cast<std::size_t>(which)] = value;
  }

  [[noreturn]] void fail(const FormatItem& item) const {
    throw Error(sqlstate::invalid_datetime_format,
                fmt::format("invalid value \"{}\" for \"{}\"",
                            scanner_.rest().substr(0, item.width), item.spelling));
  }

  // A separator in the format matches any one separator, or none. Other text matches anything.
  void skip_literal(const FormatItem& item) {
    const bool is_separator =
        !item.quoted && std::isalnum(static_cast<unsigned char>(item.spelling[0])) == 0;
    last_separator_ = scanner_.peek();
    if (is_separator && (scanner_.at_digit() || scanner_.at_letter())) return;
    scanner_.skip(std::min(item.spelling.size(), scanner_.rest().size()));
  }

  // Returns the place in `names` of the one that comes next, cut to the item's width.
  std::int64_t take_name(const FormatItem& item, std::span<const std::string_view> names) {
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (scanner_.take(ascii_lower(names[i].substr(0, item.width)))) return static_cast<Word>(i);
    }
    fail(item);
  }

  // Returns 0 for the first name and 1 for the second. They have dots if the item has.
  std::int64_t take_either(const FormatItem& item, std::string_view first,
                           std::string_view second) {
    const auto spelled = [&](std::string_view name) {
      return item.width == 4 ? fmt::format("{}.{}.", name[0], name[1]) : std::string(name);
    };
    if (scanner_.take(spelled(first))) return 0;
    if (!scanner_.take(spelled(second))) fail(item);
    return 1;
  }

  std::int64_t take_roman_month(const FormatItem& item) {
    for (const int month : {12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1}) {
      if (scanner_.take(ascii_lower(roman_numeral(month)))) return month;
    }
    fail(item);
  }

  std::int64_t take_abbreviated_zone(const FormatItem& item) {
    const std::optional<std::int64_t> offset = find_zone_abbreviation(scanner_.take_word());
    if (!offset) fail(item);
    return *offset;
  }

  // Digits that run into the next field's are counted off; otherwise all of them are taken.
  void read_number(const FormatItem& item, bool runs_on) {
    using enum FormatField;
    const bool is_year = item.field == year || item.field == iso_year;
    const int sign = is_year ? scanner_.take_sign() : 1;
    const Digits digits = scanner_.take_digits(runs_on && item.padded ? item.width : 20);
    if (digits.length == 0) fail(item);
    if (digits.value > integer_max(TypeId::int4)) throw datetime_field_out_of_range(text_);
    auto value = static_cast<std::int64_t>(digits.value);
    if (is_year && item.width < 4 && digits.length < 4) value = completed_year(value);
    if (item.field == fraction) {
      value = std::llround(static_cast<double>(value) * std::pow(10, 6.0 - digits.length));
    }
    if (item.field == year_with_comma) {
      if (!scanner_.take(",")) fail(item);
      return set(item, year, value * 1000 + static_cast<Word>(scanner_.take_digits(3).value));
    }
    set(item, item.field, sign * value);
  }

  void read_field(const FormatItem& item, bool runs_on) {
    using enum FormatField;
    switch (item.field) {
      case meridiem:
        return set(item, meridiem, take_either(item, "am", "pm"));
      case era:
        return set(item, era, take_either(item, "ad", "bc"));
      case month_name:
        return set(item, month, take_name(item, month_names) + 1);
      case roman_month:
        return set(item, month, take_roman_month(item));
      case weekday_name:
        return set(item, weekday, take_name(item, weekday_names) + 1);
      case zone_name:
      case zone_offset:
        if (!scanner_.at_letter()) return set(item, zone_offset, take_zone_offset(scanner_, text_));
        return set(item, zone_offset, take_abbreviated_zone(item));
      case zone_hours:
        zone_sign_ = scanner_.at_digit() && last_separator_ == '-' ? -1 : scanner_.take_sign();
        return read_number(item, runs_on);
      default:
        return read_number(item, runs_on);
    }
  }

  std::string_view text_;
  Scanner scanner_;
  std::array<std::optional<std::int64_t>, static_cast<std::size_t>(FormatField::zone_minutes) + 1>
      fields_;
  int zone_sign_ = 1;
  char last_separator_ = 0;
};

Word date_by_format(std::string_view text, std::string_view format) {
  return checked_date(FormattedReader(text, format).date());
}

Word timestamp_by_format(std::string_view text, std::string_view format) {
  const FormattedReader reader(text, format);
  return timestamp_at(reader.date(), reader.time());
}

}  // namespace

void add_datetime_reading(Registry& registry) {
  using enum TypeId;
  registry.scalar("to_date", {text, text}, date, kernel<date_by_format>);
  registry.scalar("to_timestamp", {text, text}, timestamptz, kernel<timestamp_by_format>);
}

}  // namespace kleene::engine::inline values
