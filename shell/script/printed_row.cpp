#include "shell/script/printed_row.h"

#include <algorithm>
#include <array>
#include <charconv>

#include "kleene/error.h"
#include "shell/script/tokens.h"
#include "shell/script/words.h"

namespace kleene::shell {
namespace {

constexpr std::string_view cut_mark = "...";

// `text` starts with the u of an escape such as \u009B.
std::string take_code_point(std::string_view& text) {
  const std::string_view digits = text.substr(1, 4);
  unsigned code = 0;
  const char* end = std::from_chars(digits.data(), digits.data() + digits.size(), code, 16).ptr;
  text.remove_prefix(end - text.data());
  const auto byte = [&](unsigned lead, int shift) {
    return static_cast<char>(lead | ((code >> shift) & 0x3F));
  };
  if (code < 0x80) return {static_cast<char>(code)};
  if (code < 0x800) return {byte(0xC0, 6), byte(0x80, 0)};
  return {byte(0xE0, 12), byte(0x80, 6), byte(0x80, 0)};
}

// `text` starts with a double quote.
std::string take_printed_string(std::string_view& text) {
  std::string value;
  for (text.remove_prefix(1); !text.starts_with('"');) {
    if (text.size() < 2) throw Error("42601", "unterminated quoted string");
    const char byte = text[0];
    text.remove_prefix(1);
    if (byte == '\\' && text[0] == 'u') {
      value += take_code_point(text);
    } else {
      value += byte == '\\' ? take_escape(text) : byte;
    }
  }
  text.remove_prefix(1);
  return value;
}

// Removes all before the comma or the parenthesis that ends a value. Datalog's records and branches
// print their symbols bare, so they are read by bytes and not by SQL's tokens.
std::string_view take_value(std::string_view& text, bool is_term) {
  const std::string_view whole = text;
  for (std::size_t depth = 0; !text.empty();) {
    const std::string_view part = is_term ? text.substr(0, 1) : first_token(text);
    const bool closes = part == ")" || part == "]";
    if (part.empty() || (depth == 0 && (closes || part == ","))) break;
    if (part == "(" || part == "[") ++depth;
    if (closes) --depth;
    text = after(text, part);
    // A long term is cut with its brackets open.
    if (is_term && may_be_cut(whole.substr(0, whole.size() - text.size()))) break;
  }
  return whole.substr(0, whole.size() - text.size());
}

std::string take_value_as_sql(std::string_view& text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t"), text.size()));
  if (text.starts_with('"')) return quote_literal(take_printed_string(text));
  const bool is_term = first_token(text) == "[" || first_token(text) == "$";
  const std::string_view value = take_value(text, is_term);
  constexpr std::array<std::string_view, 4> bare{"NaN", "Infinity", "-Infinity", "nil"};
  const bool is_text = is_term || may_be_cut(value) || std::ranges::count(bare, value) > 0;
  return is_text ? quote_literal(value) : std::string(value);
}

}  // namespace

std::string_view without_row_marks(std::string_view line) {
  constexpr std::array<std::string_view, 8> marks{" ", "\t", "│", "├", "└", "─", "+ ", "- "};
  const auto leads = [&](std::string_view mark) { return line.starts_with(mark); };
  for (const auto* mark = marks.end();
       (mark = std::ranges::find_if(marks, leads)) != marks.end();) {
    line.remove_prefix(mark->size());
  }
  const std::size_t end = line.rfind(')') + 1;
  const bool cites_rule = line.find_first_not_of(" []0123456789", end) == std::string_view::npos;
  return end > 0 && cites_rule ? line.substr(0, end) : line;
}

std::string printed_values_as_sql(std::string_view list) {
  std::string sql;
  do {
    sql += take_token(list);
    sql += take_value_as_sql(list);
  } while (first_token(list) == ",");
  return sql += list;
}

// A value is cut at 60 bytes as printed, where an escape takes two.
bool may_be_cut(std::string_view printed) {
  return printed.size() >= 30 + cut_mark.size() && printed.ends_with(cut_mark);
}

std::string_view before_cut(std::string_view printed) {
  return printed.substr(0, printed.size() - cut_mark.size());
}

}  // namespace kleene::shell
