#include "storage/formats/inference/type_inference.h"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <charconv>
#include <utility>

#include "storage/formats/encoding.h"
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
constexpr std::uint8_t typed_bits = bit(Spelling::text) - 1;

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
};

Evidence examine(std::string_view text) {
  if (const std::optional<Word> integer = spelled_integer(text)) {
    const bool is_small = std::in_range<std::int32_t>(*integer);
    return {
        static_cast<std::uint8_t>(number_bits | (is_small ? integer_bits : bit(Spelling::bigint)))};
  }
  if (spelled_boolean(text)) return {bit(Spelling::boolean)};
  Evidence evidence;
  std::string scratch;
  if (respell_number(text, '.', scratch)) evidence.spellings |= bit(Spelling::point_number);
  if (respell_number(text, ',', scratch)) evidence.spellings |= bit(Spelling::comma_number);
  if (evidence.spellings != 0) {
    evidence.tells_apart = text.find_first_of(".,") != std::string_view::npos;
    return evidence;
  }
  for (const auto& [order, spelling] :
       {std::pair{DateOrder::day_first, Spelling::day_first_date},
        std::pair{DateOrder::month_first, Spelling::month_first_date}}) {
    if (const std::optional<WrittenDate> date = read_written_date(text, order)) {
      evidence = {static_cast<std::uint8_t>(evidence.spellings | bit(spelling)),
                  date->depends_on_order, date->has_time, date->has_zone};
    }
  }
  return evidence;
}

std::uint8_t spellings_of(const Type& type) {
  switch (type.id) {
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
  const std::optional<WrittenDate> date =
      read_written_date(text, day_first ? DateOrder::day_first : DateOrder::month_first);
  if (!date || (date->depends_on_order && !reading.is_settled) ||
      (date->has_time && type.id == TypeId::date) ||
      (date->has_zone && type.id != TypeId::timestamptz)) {
    return std::nullopt;
  }
  if (type.id == TypeId::date) return date->day;
  return fit_modifier(heap, type, timestamp_at(date->day, date->time), CastContext::assignment);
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

// The start of a value, for a message.
std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 40;
  return fmt::format("{}{}", clipped_text(text, longest), text.size() > longest ? "..." : "");
}

}  // namespace

bool is_typed_text(std::string_view text) { return examine(text).spellings != 0; }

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
      return read_number(heap, *this, text);
    case Spelling::day_first_date:
    case Spelling::month_first_date:
      return read_date(heap, *this, text);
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
  const Evidence evidence = examine(text);
  const bool is_typed = (evidence.spellings & possible_) != 0;
  ++(is_typed ? typed_ : untyped_);
  // The declared type will read it or refuse it.
  if (!is_typed && declared_) return;
  if (fitting_ != 0 && (fitting_ & evidence.spellings) == 0) misfit_ = excerpt(text);
  fitting_ &= evidence.spellings;
  has_time_ |= evidence.has_time;
  has_zone_ |= evidence.has_zone;
  if (evidence.tells_apart && example_.empty()) example_ = excerpt(text);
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
}

bool TypeInference::fits(Spelling spelling) const { return (fitting_ & bit(spelling)) != 0; }

Spelling TypeInference::spelling() const {
  if (!has_values() && !declared_) return Spelling::text;
  return static_cast<Spelling>(std::countr_zero<std::uint8_t>(fitting_ | bit(Spelling::text)));
}

bool TypeInference::is_dates() const { return has_values() && (fitting_ & date_bits) != 0; }

bool TypeInference::is_ambiguous() const {
  return !example_.empty() && (fitting_ == number_bits || fitting_ == date_bits);
}

std::optional<char> TypeInference::proven_mark() const {
  if (example_.empty() || is_ambiguous() || (fitting_ & number_bits) == 0) return std::nullopt;
  return fits(Spelling::point_number) ? '.' : ',';
}

void TypeInference::prefer_mark(char mark) {
  if (is_ambiguous() && fitting_ == number_bits) {
    fitting_ = bit(mark == '.' ? Spelling::point_number : Spelling::comma_number);
  }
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
  const bool is_settled = std::popcount(fitting_) <= 1;
  return {{name_, declared_.value_or(inferred_type())}, spelling(), is_settled};
}

std::string TypeInference::remark() const {
  if (declared_) return "";
  if (spelling() == Spelling::text) {
    const bool is_code = misfit_.starts_with('0');
    if (misfit_.empty() || typed_ <= untyped_ || is_code) return "";
    return fmt::format("column \"{}\" is read as text, because of the value \"{}\"", name_,
                       misfit_);
  }
  if (example_.find(',') == std::string::npos || (fitting_ & number_bits) == 0) return "";
  std::string scratch;
  return fmt::format("column \"{}\" is read as numbers: \"{}\" is {}", name_, example_,
                     respell_number(example_, *proven_mark(), scratch).value_or("one"));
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
