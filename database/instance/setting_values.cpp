#include "database/instance/setting_values.h"

#include <array>
#include <charconv>
#include <cmath>
#include <cstdint>
#include <limits>
#include <span>

#include <fmt/core.h>

#include "values/text/ascii.h"
#include "values/text_form.h"

namespace kleene::engine::inline database {
namespace {

struct SettingUnit {
  std::string_view name;
  std::uint64_t factor;
};

// Greatest first.
constexpr std::array<SettingUnit, 5> time_units{
    {{"d", 86'400'000}, {"h", 3'600'000}, {"min", 60'000}, {"s", 1000}, {"ms", 1}}};
constexpr std::array<SettingUnit, 5> size_units{
    {{"TB", 1ULL << 40}, {"GB", 1ULL << 30}, {"MB", 1ULL << 20}, {"kB", 1ULL << 10}, {"B", 1}}};

struct Quantity {
  std::span<const SettingUnit> units;
  std::uint64_t bare_factor = 1;
  std::uint64_t least = 0;
  std::uint64_t most = 0;
};

std::uint64_t read_quantity(std::string_view setting, std::string_view text,
                            const Quantity& quantity) {
  const std::string_view trimmed = trim_spaces(text);
  double number = 0;
  const auto [end, failure] = std::from_chars(trimmed.begin(), trimmed.end(), number);
  if (failure != std::errc() || !std::isfinite(number)) throw invalid_setting(setting, text);

  const std::string written = ascii_lower(trim_spaces({end, trimmed.end()}));
  std::uint64_t factor = written.empty() ? quantity.bare_factor : 0;
  std::string names;
  for (const SettingUnit& unit : quantity.units) {
    if (written == ascii_lower(unit.name)) factor = unit.factor;
    names += fmt::format("{}\"{}\"", names.empty() ? "" : ", ", unit.name);
  }
  if (factor == 0) {
    throw invalid_setting(setting, text)
        .with_hint(names.empty() ? "" : fmt::format("Valid units are {}.", names));
  }

  const double value = std::round(number * static_cast<double>(factor));
  if (value < static_cast<double>(quantity.least) || value > static_cast<double>(quantity.most)) {
    throw Error(sqlstate::invalid_parameter_value,
                fmt::format("{} is outside the valid range for parameter \"{}\" ({} .. {})",
                            trimmed, setting, quantity.least, quantity.most));
  }
  return static_cast<std::uint64_t>(value);
}

std::string quantity_text(std::uint64_t value, std::span<const SettingUnit> units) {
  for (const SettingUnit& unit : units) {
    if (value != 0 && value % unit.factor == 0) {
      return fmt::format("{}{}", value / unit.factor, unit.name);
    }
  }
  return "0";
}

}  // namespace

Error invalid_setting(std::string_view setting, std::string_view text) {
  return {sqlstate::invalid_parameter_value,
          fmt::format("invalid value for parameter \"{}\": \"{}\"", setting, text)};
}

bool read_boolean_setting(std::string_view setting, std::string_view text) {
  const std::string word = ascii_lower(text);
  const auto begins = [&](std::string_view whole) {
    return !word.empty() && whole.starts_with(word);
  };
  if (word == "on" || word == "1" || begins("true") || begins("yes")) return true;
  if (word == "off" || word == "0" || begins("false") || begins("no")) return false;
  throw Error(sqlstate::invalid_parameter_value,
              fmt::format("parameter \"{}\" requires a Boolean value", setting));
}

std::size_t read_count_setting(std::string_view setting, std::string_view text, std::size_t least,
                               std::size_t most) {
  return read_quantity(setting, text, {.least = least, .most = most});
}

std::chrono::milliseconds read_duration_setting(std::string_view setting, std::string_view text) {
  return std::chrono::milliseconds(read_quantity(
      setting, text, {.units = time_units, .most = std::numeric_limits<std::int32_t>::max()}));
}

std::string duration_text(std::chrono::milliseconds duration) {
  return quantity_text(duration.count(), time_units);
}

std::size_t read_size_setting(std::string_view setting, std::string_view text) {
  return read_quantity(
      setting, text,
      {.units = size_units, .bare_factor = 1024, .least = 1ULL << 20, .most = 1ULL << 60});
}

std::string size_text(std::size_t bytes) { return quantity_text(bytes, size_units); }

}  // namespace kleene::engine::inline database
