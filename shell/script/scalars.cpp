#include "shell/script/scalars.h"

#include <fmt/core.h>

#include <charconv>
#include <optional>

#include "kleene/error.h"

namespace kleene::shell {
namespace {

Error bad_scalar(std::string_view name, std::string_view text, std::string_view wanted) {
  return {"22023", fmt::format("expected {} for {}, not \"{}\"", wanted, name, text)};
}

template <typename Number>
std::optional<Number> read_whole_text(std::string_view text) {
  Number number{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc() || end != text.data() + text.size()) return std::nullopt;
  return number;
}

}  // namespace

bool read_switch(std::string_view name, std::string_view text) {
  const std::string word = in_lower_case(text);
  const auto starts = [&](std::string_view whole) {
    return !word.empty() && whole.starts_with(word);
  };
  if (word == "on" || word == "1" || starts("true") || starts("yes")) return true;
  if (word == "off" || word == "of" || word == "0" || starts("false") || starts("no")) return false;
  throw bad_scalar(name, text, "on or off");
}

std::size_t read_count(std::string_view name, std::string_view text, std::size_t least) {
  const auto count = read_whole_text<std::size_t>(text);
  if (count && *count >= least) return *count;
  throw bad_scalar(name, text, fmt::format("a whole number from {} up", least));
}

double read_seconds(std::string_view name, std::string_view text) {
  constexpr int most = 1'000'000;
  const auto seconds = read_whole_text<double>(text);
  if (seconds && *seconds >= 0 && *seconds <= most) return *seconds;
  throw bad_scalar(name, text, fmt::format("0 to {} seconds", most));
}

std::string in_lower_case(std::string_view text) {
  std::string lower(text);
  for (char& byte : lower) {
    if (byte >= 'A' && byte <= 'Z') byte += 'a' - 'A';
  }
  return lower;
}

}  // namespace kleene::shell
