#include "storage/formats/inference/numbers.h"

#include "values/numeric/numeric_word.h"

namespace kleene::engine::inline storage {
namespace {

// Removes the digits at the start of `text` and returns them.
std::string_view take_numerals(std::string_view& text) {
  std::size_t size = 0;
  while (size < text.size() && text[size] >= '0' && text[size] <= '9') ++size;
  const std::string_view digits = text.substr(0, size);
  text.remove_prefix(size);
  return digits;
}

// What `text` starts with that could separate thousands; empty if nothing does. An ordinary space
// does not, as "555 123" is more likely a list or a telephone number.
std::string_view thousands_separator(std::string_view text, char mark) {
  if (text.empty() || text[0] == mark) return {};
  for (const std::string_view separator : {",", ".", "\u00A0", "\u202F"}) {
    if (text.starts_with(separator)) return separator;
  }
  return {};
}

// Whether `text` is an exponent, and nothing else. A bare one needs a sign or a fraction before it.
bool is_exponent(std::string_view text, bool follows_fraction) {
  if (!text.starts_with('e') && !text.starts_with('E')) return false;
  text.remove_prefix(1);
  const bool has_sign = text.starts_with('+') || text.starts_with('-');
  if (has_sign) text.remove_prefix(1);
  const std::size_t digits = take_numerals(text).size();
  return text.empty() && digits >= 1 && digits <= 3 && (has_sign || follows_fraction);
}

}  // namespace

std::optional<std::string_view> respell_number(std::string_view text, char mark,
                                               std::string& scratch) {
  constexpr std::size_t longest_number = 400;

  if (text.size() > longest_number) return std::nullopt;
  std::string_view rest = text.substr(text.starts_with('-') ? 1 : 0);
  if (text == "NaN" || rest == "Infinity" || rest == "inf") return text;
  const std::string_view lead = take_numerals(rest);
  if (lead.size() > 1 && lead[0] == '0') return std::nullopt;

  const std::string_view separator = thousands_separator(rest, mark);
  if (!separator.empty() && (lead.empty() || lead.size() > 3 || lead == "0")) return std::nullopt;
  int groups = 0;
  for (; !separator.empty() && rest.starts_with(separator); ++groups) {
    rest.remove_prefix(separator.size());
    if (take_numerals(rest).size() != 3) return std::nullopt;
  }
  const bool has_fraction = rest.starts_with(mark);
  if (has_fraction) rest.remove_prefix(1);
  if (has_fraction ? take_numerals(rest).empty() : lead.empty()) return std::nullopt;
  if (!rest.empty() && !is_exponent(rest, has_fraction)) return std::nullopt;
  // Such as 192.168.100.200.
  if (separator == "." && groups == 3 && !has_fraction) return std::nullopt;

  if (groups == 0 && (mark == '.' || !has_fraction)) return text;
  scratch.clear();
  for (const char byte : text) {
    if (separator.find(byte) == std::string_view::npos) scratch += byte == mark ? '.' : byte;
  }
  return scratch;
}

std::optional<Word> read_plain_decimal(std::string_view text, char mark) {
  constexpr std::size_t most_inline_digits = 17;
  const bool negative = text.starts_with('-');
  if (negative) text.remove_prefix(1);
  if (text.empty() || text.size() > most_inline_digits || text.back() == mark ||
      (text.size() > 1 && text[0] == '0' && text[1] != mark)) {
    return std::nullopt;
  }
  std::int64_t digits = 0;
  int scale = 0;
  for (const char& byte : text) {
    if (byte >= '0' && byte <= '9') {
      digits = digits * 10 + (byte - '0');
    } else if (byte == mark && scale == 0) {
      scale = static_cast<int>(&text.back() - &byte);
    } else {
      return std::nullopt;
    }
  }
  return numeric_word(negative ? -digits : digits, scale);
}

}  // namespace kleene::engine::inline storage
