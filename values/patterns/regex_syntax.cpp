#include "values/patterns/regex_syntax.h"

#include <fmt/core.h>
#include <re2/re2.h>

#include <cctype>
#include <charconv>
#include <utility>

#include "values/text/utf8.h"

namespace kleene::engine {
namespace {

struct RegexFlags {
  bool ignores_case = false;
  bool newline_stops = false;    // It stops . and [^...].
  bool newline_anchors = false;  // ^ and $ match beside it.
  bool is_expanded = false;
  bool is_literal = false;

  // Returns false for an unknown letter.
  bool set(char letter) {
    constexpr std::string_view newline_letters = "snmpw";
    if (letter == 'b' || letter == 'e') throw unsupported("a basic or extended regular expression");
    if (letter == 'c' || letter == 'i') ignores_case = letter == 'i';
    if (letter == 't' || letter == 'x') is_expanded = letter == 'x';
    if (letter == 'q') is_literal = true;
    if (newline_letters.find(letter) != std::string_view::npos) {
      newline_stops = letter != 's' && letter != 'w';
      newline_anchors = letter != 's' && letter != 'p';
    }
    return std::string_view("citxqsnmpw").find(letter) != std::string_view::npos;
  }
};

class RegexTranslator {
 public:
  RegexTranslator(std::string_view pattern, RegexFlags flags) : rest_(pattern), flags_(flags) {}

  Re2Pattern translate() {
    if (!flags_.is_literal) read_prefix();
    out_ = fmt::format("(?{}{}{}-U)", flags_.ignores_case ? "i" : "",
                       flags_.newline_stops ? "" : "s", flags_.newline_anchors ? "m" : "");
    if (flags_.is_literal) return {out_ + RE2::QuoteMeta(rest_)};
    while (!rest_.empty()) translate_item();
    return {std::move(out_), !has_lazy_quantifier_};
  }

 private:
  bool accept(std::string_view text) {
    if (!rest_.starts_with(text)) return false;
    rest_.remove_prefix(text.size());
    return true;
  }

  char take(std::string_view complaint) {
    if (rest_.empty()) throw invalid_regex(complaint);
    const char c = rest_.front();
    rest_.remove_prefix(1);
    return c;
  }

  void skip_past(char end) { rest_.remove_prefix(std::min(rest_.find(end), rest_.size() - 1) + 1); }

  void read_prefix() {
    flags_.is_literal = accept("***=");
    if (flags_.is_literal) return;
    accept("***:");
    if (rest_.size() < 3 || !rest_.starts_with("(?") || std::isalpha(rest_[2] & 0xFF) == 0) return;
    for (accept("(?"); !accept(")");) {
      constexpr std::string_view complaint = "invalid embedded option";
      if (!flags_.set(take(complaint))) throw invalid_regex(complaint);
    }
  }

  void translate_item() {
    if (accept("[[:<:]]") || accept("[[:>:]]")) {
      out_ += "\\b";
    } else if (accept("[")) {
      translate_bracket();
    } else if (accept("\\")) {
      translate_escape(false);
    } else if (accept("(?#")) {
      if (rest_.empty()) throw invalid_regex("parentheses () not balanced");
      skip_past(')');
    } else if (accept("(?=") || accept("(?!") || accept("(?<=") || accept("(?<!")) {
      throw unsupported("lookahead or lookbehind in a regular expression");
    } else if (rest_.starts_with("(?") && !rest_.starts_with("(?:")) {
      throw invalid_regex("quantifier operand invalid");
    } else if (flags_.is_expanded && rest_.starts_with('#')) {
      skip_past('\n');
    } else {
      const char c = take("");
      const bool is_quantifier = c == '*' || c == '+' || c == '?' || c == '}';
      has_lazy_quantifier_ |= is_quantifier && rest_.starts_with('?');
      if (!flags_.is_expanded || std::isspace(c & 0xFF) == 0) out_ += c;
    }
  }

  void translate_bracket() {
    constexpr std::string_view unbalanced = "brackets [] not balanced";
    const bool is_negated = accept("^");
    out_ += is_negated ? "[^" : "[";
    if (is_negated && flags_.newline_stops) out_ += "\\n-\\n";
    if (accept("]")) out_ += "\\]";
    while (!accept("]")) {
      if (accept("[.") || accept("[=")) throw unsupported("a collating element in a pattern");
      if (accept("[:")) {
        std::string name;
        while (!accept(":]")) name += take(unbalanced);
        out_ += class_members(name);
      } else if (accept("\\")) {
        translate_escape(true);
      } else {
        out_ += take(unbalanced);
      }
    }
    out_ += ']';
  }

  void translate_code(std::size_t most_digits, int radix) {
    const std::string_view digits = rest_.substr(0, most_digits);
    std::uint32_t code = 0;
    const auto [end, error] = std::from_chars(digits.begin(), digits.end(), code, radix);
    if (error != std::errc()) throw invalid_regex(bad_escape);
    rest_.remove_prefix(end - digits.begin());
    out_ += fmt::format("\\x{{{:x}}}", code);
  }

  void translate_escape(bool in_bracket) {
    if (rest_.starts_with('0')) return translate_code(3, 8);
    const char c = take(bad_escape);
    if (c == 'x' || c == 'U' || c == 'u') return translate_code(c == 'u' ? 4 : 8, 16);
    if (c == 'c') {
      out_ += fmt::format("\\x{:02x}", take(bad_escape) & 0x1F);
    } else if (std::isdigit(c & 0xFF) != 0 && !in_bracket) {
      throw unsupported("a back reference in a regular expression");
    } else if (std::isalnum(c & 0xFF) != 0) {
      out_ += letter_escape(c, in_bracket);
    } else {
      out_ += RE2::QuoteMeta({&c, 1});
    }
  }

  // RE2's named classes hold ASCII only.
  static std::string class_members(std::string_view name) {
    constexpr std::pair<std::string_view, std::string_view> widened[] = {{"alpha", "\\pL"},
                                                                         {"alnum", "\\pL\\p{Nd}"},
                                                                         {"word", "_\\pL\\p{Nd}"},
                                                                         {"upper", "\\p{Lu}"},
                                                                         {"lower", "\\p{Ll}"}};
    for (const auto& [from, to] : widened) {
      if (name == from) return std::string(to);
    }
    return fmt::format("[:{}:]", name);
  }

  static std::string letter_escape(char letter, bool in_bracket) {
    constexpr std::pair<char, std::string_view> renamed[] = {
        {'b', "\\x08"}, {'B', "\\\\"}, {'e', "\\x1b"}, {'m', "\\b"}, {'M', "\\b"},
        {'y', "\\b"},   {'Y', "\\B"},  {'A', "\\A"},   {'Z', "\\z"}};
    for (const auto& [from, to] : renamed) {
      if (letter == from) return std::string(to);
    }
    if (letter == 's' || letter == 'w') {
      const std::string members = class_members(letter == 's' ? "space" : "word");
      return in_bracket ? members : '[' + members + ']';
    }
    if ((letter == 'S' || letter == 'W') && !in_bracket) {
      return "[^" + class_members(letter == 'S' ? "space" : "word") + ']';
    }
    if (std::string_view("afnrtvdDSW").find(letter) == std::string_view::npos) {
      throw invalid_regex(bad_escape);
    }
    return {'\\', letter};
  }

  static constexpr std::string_view bad_escape = "invalid escape \\ sequence";

  std::string_view rest_;
  RegexFlags flags_;
  std::string out_;
  bool has_lazy_quantifier_ = false;
};

std::string_view similar_item(std::string_view character, bool is_lazy) {
  if (character == "%") return is_lazy ? ".*?" : ".*";
  if (character == "*" && is_lazy) return "*?";
  if (character == "+" && is_lazy) return "+?";
  constexpr std::pair<std::string_view, std::string_view> renamed[] = {
      {"_", "."}, {"(", "(?:"}, {".", "\\."}, {"^", "\\^"}, {"$", "\\$"}, {"\\", "\\\\"}};
  for (const auto& [from, to] : renamed) {
    if (character == from) return to;
  }
  return character;
}

// Copies a bracket expression from after its "[".
void copy_similar_bracket(std::string_view& pattern, std::string_view escape, std::string& regex) {
  const std::size_t first_member = regex.size() + (pattern.starts_with('^') ? 1 : 0);
  for (int depth = 1; depth > 0 && !pattern.empty();) {
    const std::string_view character = take_character(pattern);
    if (character == "[" && pattern.starts_with(':')) ++depth;
    if (character == "]" && regex.size() > first_member) --depth;
    if (character == escape || character == "\\") regex += '\\';
    regex += character == escape ? take_character(pattern) : character;
  }
}

}  // namespace

Re2Pattern translate_regex(std::string_view pattern, std::string_view flags) {
  RegexFlags parsed;
  for (const char letter : flags) {
    if (letter == 'g' || parsed.set(letter)) continue;
    throw Error(sqlstate::invalid_parameter_value,
                fmt::format("invalid regular expression option: \"{}\"", letter));
  }
  return RegexTranslator(pattern, parsed).translate();
}

// Two escaped quotes mark the part that substring() returns. What comes before it matches as little
// as it can.
std::string similar_to_regex(std::string_view pattern, std::string_view escape) {
  check_escape(escape);
  const bool has_marks = pattern.find(std::string(escape) + '"') != std::string_view::npos;
  int marks = 0;
  std::string regex = "^(?:";
  while (!pattern.empty()) {
    const std::string_view character = take_character(pattern);
    if (character != escape) {
      regex += similar_item(character, has_marks && marks == 0);
      if (character == "[") copy_similar_bracket(pattern, escape, regex);
      continue;
    }
    const std::string_view escaped = take_character(pattern);
    if (escaped != "\"") {
      if (!escaped.empty()) regex.append("\\").append(escaped);
    } else if (++marks <= 2) {
      regex += marks == 1 ? ")(" : ")(?:";
    } else {
      throw Error(sqlstate::invalid_use_of_escape_character,
                  "SQL regular expression may not contain more than two escape-double-quote "
                  "separators");
    }
  }
  return regex + ")$";
}

void check_escape(std::string_view escape) {
  if (utf8_length(escape) <= 1) return;
  throw Error(sqlstate::invalid_escape_sequence, "invalid escape string")
      .with_hint("Escape string must be empty or one character.");
}

Error invalid_regex(std::string_view reason) {
  return {sqlstate::invalid_regular_expression,
          fmt::format("invalid regular expression: {}", reason)};
}

}  // namespace kleene::engine
