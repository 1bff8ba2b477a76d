#include "storage/formats/inference/type_inference.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <utility>

#include "storage/formats/encoding.h"
#include "storage/formats/inference/amounts.h"
#include "storage/formats/inference/dates.h"
#include "storage/formats/inference/numbers.h"
#include "values/cast.h"
#include "values/datetime/calendar.h"
#include "values/error.h"
#include "values/text_form.h"

namespace kleene::engine::inline storage {
namespace {

constexpr std::uint8_t bit(Spelling spelling) { return 1U << static_cast<unsigned>(spelling); }

constexpr std::uint8_t integer_bits = bit(Spelling::integer) | bit(Spelling::bigint);
constexpr std::uint8_t number_bits = bit(Spelling::point_number) | bit(Spelling::comma_number);
constexpr std::uint8_t date_bits = bit(Spelling::day_first_date) | bit(Spelling::month_first_date);
constexpr std::uint8_t typed_bits = bit(Spelling::time_of_day) - 1;

std::optional<bool> spelled_boolean(std::string_view text) {
  for (const std::string_view word : {"true", "false"}) {
    const auto same_letter = [](char given, char lower) { return (given | 0x20) == lower; };
    if (std::ranges::equal(text, word, same_letter)) return word == "true";
  }
  return std::nullopt;
}

// An integer that prints as it is written.
std::optional<Word> spelled_integer(std::string_view text) {
  Word value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc() || end != text.data() + text.size() || value == null_word ||
      text.starts_with("-0") || (text.size() > 1 && text[0] == '0')) {
    return std::nullopt;
  }
  return value;
}

// What one value could be.
struct Evidence {
  std::uint8_t spellings = 0;
  bool tells_apart = false;  // The two marks, or the two orders, do not read it alike.
  bool has_time = false;
  bool has_zone = false;
  bool has_short_year = false;
  std::string_view currency;
};

Evidence examine_number(std::string_view text) {
  Evidence evidence;
  std::string scratch;
  if (respell_number(text, '.', scratch)) evidence.spellings |= bit(Spelling::point_number);
  if (respell_number(text, ',', scratch)) evidence.spellings |= bit(Spelling::comma_number);
  evidence.tells_apart =
      evidence.spellings != 0 && text.find_first_of(".,") != std::string_view::npos;
  return evidence;
}

Evidence examine_date(std::string_view text, bool loose) {
  Evidence evidence;
  for (const auto& [order, spelling] :
       {std::pair{DateOrder::day_first, Spelling::day_first_date},
        std::pair{DateOrder::month_first, Spelling::month_first_date}}) {
    if (const std::optional<WrittenDate> date = read_written_date(text, order, loose)) {
      evidence = {static_cast<std::uint8_t>(evidence.spellings | bit(spelling)),
                  date->depends_on_order, date->has_time, date->has_zone, date->has_short_year};
    }
  }
  return evidence;
}

Evidence examine(std::string_view text) {
  if (const std::optional<Word> integer = spelled_integer(text)) {
    const bool is_small = std::in_range<std::int32_t>(*integer);
    return {
        static_cast<std::uint8_t>(number_bits | (is_small ? integer_bits : bit(Spelling::bigint)))};
  }
  if (spelled_boolean(text)) return {bit(Spelling::boolean)};
  const Evidence number = examine_number(text);
  return number.spellings != 0 ? number : examine_date(text, false);
}

// PostgreSQL's times end with 24:00:00.
bool is_late_time(std::optional<std::int64_t> time) { return time > micros_per_day; }

// What a declared type could make of a value in which `examine` finds nothing.
Evidence examine_loosely(std::string_view text) {
  if (is_late_time(read_written_time(text))) return {bit(Spelling::time_of_day)};
  if (const Evidence date = examine_date(text, true); date.spellings != 0) return date;
  const std::optional<Amount> amount = read_amount(text);
  if (!amount) return {};
  Evidence evidence = examine_number(amount->number);
  evidence.currency = amount->currency;
  return evidence;
}

std::uint8_t spellings_of(const Type& type) {
  switch (type.id) {
    case TypeId::time:
      return bit(Spelling::time_of_day);
    case TypeId::int2:
    case TypeId::int4:
    case TypeId::int8:
    case TypeId::float4:
    case TypeId::float8:
    case TypeId::numeric:
      return number_bits;
    case TypeId::date:
    case TypeId::timestamp:
    case TypeId::timestamptz:
      return date_bits;
    default:
      return 0;
  }
}

std::optional<Word> read_date(Heap& heap, const Reading& reading, std::string_view text) {
  const Type& type = reading.field.type;
  const bool day_first = reading.spelling == Spelling::day_first_date;
  const std::optional<WrittenDate> date = read_written_date(
      text, day_first ? DateOrder::day_first : DateOrder::month_first, reading.is_loose);
  if (!date || (date->depends_on_order && !reading.is_settled)) return std::nullopt;
  // Like a cast, a declared type drops what it cannot hold.
  const bool drops_zone = date->has_zone && type.id != TypeId::timestamptz;
  const bool drops_time = date->has_time && type.id == TypeId::date;
  if ((drops_zone || drops_time) && !reading.is_declared) return std::nullopt;
  if (type.id == TypeId::date) return date->day;
  const std::int64_t time = date->time - (drops_zone ? date->to_utc : 0);
  return fit_modifier(heap, type, timestamp_at(date->day, time), CastContext::assignment);
}

// PostgreSQL knows more ways to write a time, but would always take the month first.
std::optional<Word> read_declared_date(Heap& heap, const Reading& reading, std::string_view text) {
  if (const std::optional<Word> value = read_date(heap, reading, text)) return value;
  const std::size_t gap = text.find(' ');
  if (gap == text.npos || !reading.is_settled || reading.spelling != Spelling::day_first_date ||
      examine_date(text, true).spellings != 0) {
    return std::nullopt;
  }
  const auto date = read_written_date(text.substr(0, gap), DateOrder::day_first, true);
  if (!date) return std::nullopt;
  return parse_value(heap, reading.field.type,
                     value_text(heap, TypeId::date, date->day).append(text.substr(gap)));
}

std::optional<Word> read_time_of_day(Heap& heap, const Reading& reading, std::string_view text) {
  const std::optional<std::int64_t> time = read_written_time(text);
  if (!time) return parse_value(heap, reading.field.type, text);
  if (is_late_time(time) && !reading.is_loose) return std::nullopt;
  const Word value = is_late_time(time) ? *time % micros_per_day : *time;
  return fit_modifier(heap, reading.field.type, value, CastContext::assignment);
}

std::optional<Word> read_number(Heap& heap, const Reading& reading, std::string_view text) {
  if (!reading.is_settled && text.find_first_of(".,") != std::string_view::npos) {
    return std::nullopt;
  }
  const char mark = reading.spelling == Spelling::point_number ? '.' : ',';
  if (reading.field.type == TypeId::numeric) {
    if (const std::optional<Word> plain = read_plain_decimal(text, mark)) return plain;
  }
  std::string scratch;
  const std::optional<std::string_view> number = respell_number(text, mark, scratch);
  if (!number) return std::nullopt;
  return parse_value(heap, reading.field.type, *number);
}

std::optional<Word> read_declared_number(Heap& heap, const Reading& reading,
                                         std::string_view text) {
  if (const std::optional<Word> number = read_number(heap, reading, text)) return number;
  // Such as 007, which no other value can give another meaning.
  if (text.find_first_not_of("+-0123456789") == std::string_view::npos) {
    return parse_value(heap, reading.field.type, text);
  }
  const std::optional<Amount> amount = reading.is_loose ? read_amount(text) : std::nullopt;
  if (!amount ||
      (reading.currency && !amount->currency.empty() && amount->currency != reading.currency)) {
    return std::nullopt;
  }
  return read_number(heap, reading, amount->number);
}

// The start of a value, for a message.
std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 40;
  return fmt::format("{}{}", clipped_text(text, longest), text.size() > longest ? "..." : "");
}

}  // namespace

bool is_typed_text(std::string_view text) { return examine(text).spellings != 0; }

Look look_of(std::string_view text) {
  const std::uint8_t spellings = examine(text).spellings;
  if ((spellings & number_bits) != 0) return Look::number;
  if (spellings != 0) return (spellings & date_bits) != 0 ? Look::date : Look::boolean;
  if (const auto time = read_written_time(text)) {
    return is_late_time(time) ? Look::late_time : Look::time;
  }
  const Evidence loose = examine_loosely(text);
  if ((loose.spellings & date_bits) != 0) return Look::short_date;
  // (1) and 555 123 are seldom amounts.
  const bool is_amount = loose.spellings != 0 && (!loose.currency.empty() || loose.tells_apart);
  return is_amount ? Look::amount : Look::text;
}

std::optional<Word> Reading::read(Heap& heap, std::string_view text) const {
  switch (spelling) {
    case Spelling::boolean:
      return spelled_boolean(text);
    case Spelling::integer:
    case Spelling::bigint: {
      const std::optional<Word> value = spelled_integer(text);
      const bool fits =
          spelling == Spelling::bigint || std::in_range<std::int32_t>(value.value_or(0));
      return fits ? value : std::nullopt;
    }
    case Spelling::point_number:
    case Spelling::comma_number:
      return (is_declared ? read_declared_number : read_number)(heap, *this, text);
    case Spelling::day_first_date:
    case Spelling::month_first_date:
      return (is_declared ? read_declared_date : read_date)(heap, *this, text);
    case Spelling::time_of_day:
      return read_time_of_day(heap, *this, text);
    case Spelling::text:
      break;
  }
  return parse_value(heap, field.type, text);
}

TypeInference::TypeInference(std::string name, const std::optional<Type>& declared,
                             const ReadOptions& options)
    : name_(std::move(name)),
      declared_(declared),
      possible_(declared ? spellings_of(*declared) : typed_bits) {
  if (options.decimal) {
    possible_ &= ~bit(options.decimal == '.' ? Spelling::comma_number : Spelling::point_number);
  }
  if (options.date_order) {
    possible_ &= ~bit(options.date_order == DateOrder::day_first ? Spelling::month_first_date
                                                                 : Spelling::day_first_date);
  }
  fitting_ = possible_;
}

void TypeInference::add(std::string_view text) {
  // Past this, more values can change neither the reading nor the remark.
  constexpr std::size_t enough_text = 100;
  if (possible_ == 0 || (fitting_ == 0 && untyped_ > enough_text && untyped_ > 2 * typed_)) return;
  Evidence evidence = examine(text);
  const bool is_loose = declared_ && evidence.spellings == 0;
  if (is_loose) evidence = examine_loosely(text);
  const bool is_typed = (evidence.spellings & possible_) != 0;
  ++(is_typed ? typed_ : untyped_);
  // The declared type will read it or refuse it.
  if (!is_typed && declared_) return;
  narrow(evidence.spellings, text);
  has_time_ |= evidence.has_time;
  has_zone_ |= evidence.has_zone;
  has_open_full_year_ |= evidence.tells_apart && !evidence.has_short_year;
  if (evidence.tells_apart && example_.empty()) example_ = excerpt(text);
  if (is_loose && loose_example_.empty()) loose_example_ = excerpt(text);
  add_currency(evidence.currency);
}

void TypeInference::add_number(std::string_view text) {
  if (declared_) return;
  if (spelled_integer(text)) return add(text);
  ++typed_;
  narrow(number_bits, text);
}

void TypeInference::narrow(std::uint8_t spellings, std::string_view text) {
  if (fitting_ != 0 && (fitting_ & spellings) == 0) misfit_ = excerpt(text);
  fitting_ &= spellings;
}

void TypeInference::add_currency(std::string_view currency) {
  if (currency.empty() || currencies_.size() == 2) return;
  if (currencies_.empty() || currencies_[0] != currency) currencies_.emplace_back(currency);
}

void TypeInference::add(const TypeInference& later) {
  if (fitting_ != 0 && (fitting_ & later.fitting_) == 0) {
    misfit_ = later.misfit_.empty() ? later.example_ : later.misfit_;
  }
  fitting_ &= later.fitting_;
  has_time_ |= later.has_time_;
  has_zone_ |= later.has_zone_;
  typed_ += later.typed_;
  untyped_ += later.untyped_;
  if (example_.empty()) example_ = later.example_;
  has_open_full_year_ |= later.has_open_full_year_;
  if (loose_example_.empty()) loose_example_ = later.loose_example_;
  for (const std::string& currency : later.currencies_) add_currency(currency);
}

bool TypeInference::fits(Spelling spelling) const { return (fitting_ & bit(spelling)) != 0; }

Spelling TypeInference::spelling() const {
  if (fitting_ == 0 || (!has_values() && !declared_)) return Spelling::text;
  return static_cast<Spelling>(std::countr_zero(fitting_));
}

bool TypeInference::is_dates() const { return has_values() && (fitting_ & date_bits) != 0; }

bool TypeInference::is_ambiguous() const {
  return !example_.empty() && (fitting_ == number_bits || fitting_ == date_bits);
}

bool TypeInference::proves(Spelling spelling) const {
  return !example_.empty() && !is_ambiguous() && fits(spelling);
}

void TypeInference::prefer(Spelling spelling) {
  if (!is_ambiguous() || !fits(spelling) || (fitting_ == date_bits && has_open_full_year_)) return;
  fitting_ = bit(spelling);
  is_preferred_ = true;
}

Type TypeInference::inferred_type() const {
  switch (spelling()) {
    case Spelling::boolean:
      return TypeId::boolean;
    case Spelling::integer:
      return TypeId::int4;
    case Spelling::bigint:
      return TypeId::int8;
    case Spelling::point_number:
    case Spelling::comma_number:
      return TypeId::numeric;
    case Spelling::day_first_date:
    case Spelling::month_first_date:
      return has_zone_ ? TypeId::timestamptz : has_time_ ? TypeId::timestamp : TypeId::date;
    case Spelling::time_of_day:
    case Spelling::text:
      break;
  }
  return TypeId::text;
}

Reading TypeInference::reading(std::string_view file) const {
  if (is_ambiguous()) {
    const bool is_date = fitting_ == date_bits;
    throw Error(
        is_date ? sqlstate::invalid_datetime_format : sqlstate::invalid_text_representation,
        fmt::format(
            "column \"{}\" of \"{}\" is ambiguous: \"{}\" could have {}", name_, file, example_,
            is_date ? "the day or the month first" : "a decimal mark or a thousands separator"))
        .with_hint(fmt::format(
            "Say which with the option {0}: {0} => '{1}' or '{2}' in read_csv, or "
            "--table-option {0}={1}",
            is_date ? "date_order" : "decimal_mark", is_date ? "dmy" : ",", is_date ? "mdy" : "."));
  }
  Reading reading{.field = {name_, declared_.value_or(inferred_type())},
                  .spelling = spelling(),
                  .is_settled = std::popcount(fitting_) <= 1,
                  .is_declared = is_declared(),
                  .is_loose = !loose_example_.empty()};
  if (currencies_.size() < 2) reading.currency = currencies_.empty() ? "" : currencies_[0];
  return reading;
}

std::string TypeInference::remark() const {
  if (declared_) return declared_remark();
  if (spelling() == Spelling::text) {
    const bool is_code = misfit_.starts_with('0');
    if (misfit_.empty() || typed_ <= untyped_ || is_code) return "";
    return fmt::format("column \"{}\" is read as text, because of the value \"{}\"", name_,
                       misfit_);
  }
  const bool has_comma = example_.find(',') != std::string::npos;
  return has_comma && (fitting_ & number_bits) != 0 ? number_remark() : "";
}

std::string TypeInference::number_remark() const {
  const std::optional<Amount> amount = read_amount(example_);
  const char mark = fits(Spelling::point_number) ? '.' : ',';
  std::string scratch;
  return fmt::format(
      "column \"{}\" is read as numbers: \"{}\" is {}", name_, example_,
      respell_number(amount ? amount->number : example_, mark, scratch).value_or("one"));
}

std::string TypeInference::declared_remark() const {
  if (loose_example_.empty() || fitting_ == 0) return "";
  if (currencies_.size() > 1) {
    return fmt::format(
        "column \"{}\" has amounts in both {} and {}, and only their numbers are kept", name_,
        currencies_[0], currencies_[1]);
  }
  if ((fitting_ & number_bits) != 0) {
    return is_preferred_ ? number_remark() + "; the option decimal_mark overrides that" : "";
  }
  if (fits(Spelling::time_of_day)) {
    return fmt::format(
        "column \"{0}\" has hours past 24, such as \"{1}\", which wrap around to the next day; "
        "types => '{0} interval' keeps them",
        name_, loose_example_);
  }
  const std::string& shown = is_preferred_ ? example_ : loose_example_;
  const DateOrder order =
      fits(Spelling::day_first_date) ? DateOrder::day_first : DateOrder::month_first;
  const std::optional<WrittenDate> date = read_written_date(shown, order, true);
  if (!date || !date->has_short_year) return "";
  const CivilDate civil = civil_from_date(date->day);
  return fmt::format("column \"{}\" has years of two digits: \"{}\" is read as {}-{:02}-{:02}{}",
                     name_, shown, civil.year, civil.month, civil.day,
                     is_preferred_ ? "; the option date_order overrides that" : "");
}

void settle_spellings(std::span<TypeInference> columns, bool commas_separate) {
  using enum Spelling;
  const auto is_proven = [&](Spelling spelling) {
    return std::ranges::any_of(columns,
                               [&](const auto& column) { return column.proves(spelling); });
  };
  const bool has_points = is_proven(point_number);
  const bool has_commas = is_proven(comma_number);
  const bool has_days_first = is_proven(day_first_date);
  const bool has_months_first = is_proven(month_first_date);
  for (TypeInference& column : columns) {
    const std::string& example = column.example();
    const bool has_point = example.find('.') != std::string::npos;
    if (has_points != has_commas) {
      column.prefer(has_points ? point_number : comma_number);
    } else if (!has_commas && (has_point || commas_separate)) {
      column.prefer(point_number);
    }
    const bool is_day_first =
        has_days_first != has_months_first ? has_days_first : example.find('.') <= 2;
    column.prefer(is_day_first ? day_first_date : month_first_date);
  }
}

void check_column_count(std::size_t columns) {
  constexpr std::size_t most_columns = 1600;
  if (columns > most_columns) {
    throw Error(sqlstate::too_many_columns,
                fmt::format("a file can have at most {} columns", most_columns));
  }
}

std::vector<TypeInference> start_inferences(std::span<const std::string> names,
                                            const ReadOptions& options) {
  check_column_count(names.size());
  for (const Field& field : options.types) {
    if (std::ranges::find(names, field.name) != names.end()) continue;
    const std::optional<std::string> meant = closest_name(field.name, names);
    throw Error(sqlstate::undefined_column,
                fmt::format("column \"{}\" of option \"types\" is not in the file", field.name))
        .with_hint(meant ? fmt::format("Perhaps you meant \"{}\".", *meant) : "");
  }
  std::vector<TypeInference> inferences;
  for (const std::string& name : names) {
    std::optional<Type> declared;
    if (options.all_text) declared = TypeId::text;
    for (const std::vector<Field>* fields : {&options.types, &options.targets}) {
      const auto field = std::ranges::find(*fields, name, &Field::name);
      if (field != fields->end()) declared = field->type;
    }
    inferences.emplace_back(name, declared, options);
  }
  return inferences;
}

}  // namespace kleene::engine::inline storage
