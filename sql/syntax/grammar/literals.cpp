#include "sql/syntax/grammar/literals.h"

#include <fmt/core.h>

#include <charconv>
#include <cstdint>

#include "values/error.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline sql::syntax {
namespace {

// Longer numbers in another base would take quadratic time to convert.
constexpr std::size_t max_based_digits = 4096;

// Moves digits, with single underscores between them, from `text` to `out`. Says if there were any.
bool take_digits(std::string_view& text, int base, std::string& out) {
  const std::size_t before = out.size();
  while (!text.empty()) {
    const std::size_t gap = text.size() > 1 && text[0] == '_' && out.size() > before ? 1 : 0;
    if (digit_value(text[gap]) >= base) break;
    out += text[gap];
    text.remove_prefix(gap + 1);
  }
  return out.size() > before;
}

bool take_one_of(std::string_view& text, std::string_view characters, std::string& out) {
  if (text.empty() || characters.find(text.front()) == std::string_view::npos) return false;
  out += text.front();
  text.remove_prefix(1);
  return true;
}

std::string in_base_ten(std::string_view digits, int base) {
  std::string reversed = "0";
  for (const char digit : digits) {
    int carry = digit_value(digit);
    for (char& place : reversed) {
      carry += (place - '0') * base;
      place = static_cast<char>('0' + carry % 10);
      carry /= 10;
    }
    for (; carry > 0; carry /= 10) reversed += static_cast<char>('0' + carry % 10);
  }
  return {reversed.rbegin(), reversed.rend()};
}

int base_of(std::string_view number) {
  if (number.size() < 2 || number[0] != '0') return 10;
  const int letter = number[1] | 0x20;
  return letter == 'x' ? 16 : letter == 'o' ? 8 : letter == 'b' ? 2 : 10;
}

// One pair of quotes, with no prefix and nothing to undo inside but doubled quotes.
bool is_plain_string(const SqlToken& token) {
  if (token.kind != SqlToken::Kind::string || token.text.front() != '\'') return false;
  std::size_t quote = token.text.find('\'', 1);
  while (quote + 1 < token.text.size() && token.text[quote + 1] == '\'') {
    quote = token.text.find('\'', quote + 2);
  }
  return quote + 1 == token.text.size();
}

Literal number_literal(const SqlToken& token, bool negative) {
  std::string text = decimal_spelling(token);
  std::int32_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error == std::errc() && end == text.data() + text.size()) {
    return {Literal::Kind::integer, std::to_string(negative ? -value : value)};
  }
  return {Literal::Kind::number, negative ? "-" + text : text};
}

Literal literal_of(const SqlToken& token, bool negative) {
  if (token.kind == SqlToken::Kind::number) return number_literal(token, negative);
  if (token.is("null")) return {};
  if (token.kind == SqlToken::Kind::word) return {Literal::Kind::boolean, token.name()};
  std::string text;
  for (std::size_t i = 1; i + 1 < token.text.size(); i += token.text[i] == '\'' ? 2 : 1) {
    text += token.text[i];
  }
  return {Literal::Kind::string, std::move(text)};
}

bool is_literal_row(const TokenList& tokens, std::size_t place) {
  if (!tokens[place].is("(")) return false;
  do {
    const bool negative = tokens[++place].is("-");
    const SqlToken& value = tokens[negative ? ++place : place];
    if (value.kind != SqlToken::Kind::number &&
        (negative || !(is_plain_string(value) || value.is_any({"null", "true", "false"})))) {
      return false;
    }
  } while (tokens[++place].is(","));
  return tokens[place].is(")");
}

}  // namespace

std::string decimal_spelling(const SqlToken& number) {
  const auto offset = static_cast<int>(number.offset);
  std::string_view rest = number.text;
  std::string digits;
  bool complete = true;
  if (const int base = base_of(rest); base != 10) {
    rest.remove_prefix(rest.substr(2).starts_with('_') ? 3 : 2);
    complete = take_digits(rest, base, digits);
    if (digits.size() > max_based_digits) {
      throw Error(sqlstate::program_limit_exceeded, "number has too many digits").at(offset);
    }
    digits = in_base_ten(digits, base);
  } else {
    take_digits(rest, 10, digits);
    if (take_one_of(rest, ".", digits)) take_digits(rest, 10, digits);
    if (take_one_of(rest, "eE", digits)) {
      take_one_of(rest, "+-", digits);
      complete = take_digits(rest, 10, digits);
    }
  }
  if (complete && rest.empty()) return digits;
  throw Error(sqlstate::syntax_error,
              fmt::format("trailing junk after numeric literal at or near \"{}\"", number.text))
      .at(offset);
}

std::size_t end_of_literal_rows(const TokenList& tokens, std::size_t first) {
  std::size_t end = first;
  for (std::size_t row = first; is_literal_row(tokens, row); row = end + 1) {
    end = tokens.skip(row);
    if (!tokens[end].is(",")) break;
  }
  return end;
}

std::vector<Expr> read_literal_row(const TokenList& tokens, std::size_t place) {
  std::vector<Expr> row;
  row.reserve((tokens.skip(place) - place) / 2);
  do {
    const auto offset = static_cast<int>(tokens[++place].offset);
    const bool negative = tokens[place].is("-");
    row.push_back({literal_of(tokens[negative ? ++place : place], negative), {}, offset});
  } while (tokens[++place].is(","));
  return row;
}

}  // namespace kleene::engine::inline sql::syntax
