#include "storage/formats/inference/amounts.h"

#include <utf8proc.h>

#include <algorithm>
#include <array>

#include "values/text/ascii.h"
#include "values/text/utf8.h"

namespace kleene::engine::inline storage {
namespace {

constexpr std::string_view no_break_space = "\u00A0";

bool take_prefix(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

std::string_view without_padding(std::string_view text) {
  for (std::size_t size = 0; size != text.size();) {
    size = text.size();
    for (const std::string_view space : {" ", "\u00A0", "\u202F"}) {
      take_prefix(text, space);
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
  }
  return text;
}

// A sign such as €, perhaps after a country as in US$, or the abbreviation of a common currency.
bool is_currency(std::string_view text) {
  static constexpr auto abbreviations = std::to_array<std::string_view>(
      {"AUD", "BRL", "CAD", "CHF", "CNY", "CZK", "DKK", "EUR", "GBP",
       "HKD", "HUF", "INR", "JPY", "KRW", "MXN", "NOK", "NZD", "PLN",
       "RUB", "SEK", "SGD", "TRY", "USD", "ZAR", "kr",  "Kč",  "zł"});
  if (std::ranges::find(abbreviations, text) != abbreviations.end()) return true;
  const std::size_t country = text.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ");
  if (country > 2 || utf8_length(text.substr(country)) != 1) return false;
  return utf8proc_category(first_code_point(text.substr(country))) == UTF8PROC_CATEGORY_SC;
}

// Removes the minus or the parentheses that make an amount negative, and says if there were any.
bool take_negation(std::string_view& text) {
  const bool is_enclosed = text.starts_with('(') && text.ends_with(')');
  if (is_enclosed) text = text.substr(1, text.size() - 2);
  const bool is_negative = is_enclosed || take_prefix(text, "-") || take_prefix(text, "\u2212");
  text = without_padding(text);
  return is_negative;
}

// Removes the currency from either end of `text`, and returns it.
std::string_view take_currency(std::string_view& text) {
  const std::size_t start =
      std::min({text.find_first_of("0123456789.,-("), text.find("\u2212"), text.size()});
  if (const std::string_view before = without_padding(text.substr(0, start)); is_currency(before)) {
    text.remove_prefix(start);
    return before;
  }
  const std::size_t end = text.find_last_of("0123456789)") + 1;
  const std::string_view after = without_padding(text.substr(end));
  if (!is_currency(after)) return {};
  text = text.substr(0, end);
  return after;
}

}  // namespace

std::optional<Amount> read_amount(std::string_view text) {
  constexpr std::size_t longest_amount = 80;
  if (text.size() > longest_amount) return std::nullopt;
  std::string_view rest = without_padding(text);
  const bool has_plus = take_prefix(rest, "+");
  bool is_negative = !has_plus && take_negation(rest);
  Amount amount{take_currency(rest)};
  if (has_plus && amount.currency.empty()) return std::nullopt;
  // As accountants write it.
  if (!amount.currency.empty() && without_padding(rest) == "-") return Amount{amount.currency, "0"};
  is_negative = is_negative || take_negation(rest);
  if (rest.empty() || rest[0] == '-' || !is_ascii_digit(rest.back())) return std::nullopt;
  if (is_negative) amount.number = "-";
  while (!rest.empty()) {
    const std::string_view character = take_character(rest);
    const bool groups_digits = character == " " || character == "'" || character == "\u2019";
    amount.number += groups_digits ? no_break_space : character;
  }
  // Rupees are grouped by lakhs: 1,23,456.
  if (amount.currency == "₹" || amount.currency == "INR") std::erase(amount.number, ',');
  if (amount.number == text) return std::nullopt;
  return amount;
}

}  // namespace kleene::engine::inline storage
