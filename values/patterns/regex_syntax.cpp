#include "values/patterns/regex_syntax.h"

#include <fmt/core.h>

#include <charconv>
#include <map>
#include <utility>
#include <variant>

#include "values/running_call.h"
#include "values/text/ascii.h"
#include "values/text/utf8.h"

namespace kleene::engine::inline values {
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

// What a backslash and the text after it stand for.
struct ClassEscape {
  CharacterClass named;
  bool is_complement;
};
using RegexEscape = std::variant<char32_t, ClassEscape, Anchor>;

class RegexParser {
 public:
  RegexParser(std::string_view pattern, RegexFlags flags, Alphabet alphabet)
      : rest_(pattern), flags_(flags) {
    tree_.alphabet = alphabet;
  }

  RegexTree parse() {
    if (!flags_.is_literal) read_prefix();
    tree_.root = flags_.is_literal ? read_literal_text() : read_choice(0);
    if (!rest_.empty()) throw invalid_regex(unbalanced_parentheses);
    return std::move(tree_);
  }

 private:
  using Kind = RegexNode::Kind;

  static constexpr std::string_view bad_escape = "invalid escape \\ sequence";
  static constexpr std::string_view bad_operand = "quantifier operand invalid";
  static constexpr std::string_view bad_count = "invalid repetition count(s)";
  static constexpr std::string_view bad_range = "invalid character range";
  static constexpr std::string_view unbalanced_brackets = "brackets [] not balanced";
  static constexpr std::string_view unbalanced_parentheses = "parentheses () not balanced";

  bool accept(std::string_view text) {
    if (!rest_.starts_with(text.front()) || !rest_.starts_with(text)) return false;
    rest_.remove_prefix(text.size());
    return true;
  }

  char32_t take(std::string_view complaint) {
    if (rest_.empty()) throw invalid_regex(complaint);
    count_work(16);
    if (tree_.alphabet == Alphabet::utf8) return first_code_point(take_character(rest_));
    const auto byte = static_cast<unsigned char>(rest_.front());
    rest_.remove_prefix(1);
    return byte;
  }

  bool at_digit() const { return !rest_.empty() && is_ascii_digit(rest_.front()); }

  void skip_past(char end) {
    const std::size_t found = rest_.find(end);
    rest_.remove_prefix(found == std::string_view::npos ? rest_.size() : found + 1);
  }

  // White space and comments from # on, which only the expanded syntax ignores.
  void skip_space() {
    while (flags_.is_expanded && !rest_.empty()) {
      if (rest_.starts_with('#')) {
        skip_past('\n');
      } else if (is_in_class(first_code_point(rest_), CharacterClass::space, tree_.alphabet)) {
        take_character(rest_);
      } else {
        return;
      }
    }
  }

  void skip_comments() {
    for (skip_space(); accept("(?#"); skip_space()) skip_past(')');
  }

  void read_prefix() {
    flags_.is_literal = accept("***=");
    if (flags_.is_literal) return;
    accept("***:");
    if (!rest_.starts_with("(?") ||
        !is_in_class(first_code_point(rest_.substr(2)), CharacterClass::alpha, tree_.alphabet)) {
      return;
    }
    for (accept("(?"); !accept(")");) {
      constexpr std::string_view complaint = "invalid embedded option";
      const char32_t letter = take(complaint);
      if (letter > 0x7F || !flags_.set(static_cast<char>(letter))) throw invalid_regex(complaint);
    }
  }

  RegexNode read_literal_text() {
    RegexNode sequence{Kind::sequence};
    while (!rest_.empty()) sequence.parts.push_back(literal(take("")));
    return sequence;
  }

  RegexNode read_choice(std::size_t depth) {
    constexpr std::size_t deepest = 1000;
    if (depth > deepest) throw invalid_regex(regex_too_complex);
    RegexNode choice{Kind::choice};
    do {
      RegexNode& sequence = choice.parts.emplace_back(RegexNode{Kind::sequence});
      for (skip_comments(); !rest_.empty() && rest_[0] != '|' && rest_[0] != ')'; skip_comments()) {
        // An anchor takes no quantifier unless it is in parentheses, which make it a sequence.
        RegexNode atom = read_atom(depth);
        if (atom.kind != Kind::anchor) read_quantifier(atom);
        sequence.parts.push_back(std::move(atom));
      }
    } while (accept("|"));
    return choice.parts.size() == 1 ? std::move(choice.parts[0]) : std::move(choice);
  }

  RegexNode read_atom(std::size_t depth) {
    const bool by_lines = flags_.newline_anchors;
    if (accept("^")) return anchor(by_lines ? Anchor::line_start : Anchor::text_start);
    if (accept("$")) return anchor(by_lines ? Anchor::line_end : Anchor::text_end);
    if (accept("[[:<:]]")) return anchor(Anchor::word_start);
    if (accept("[[:>:]]")) return anchor(Anchor::word_end);
    if (accept("[")) return read_bracket();
    if (accept("(")) return read_group(depth);
    if (accept(".")) return one_of({}, true);
    if (accept("*") || accept("+") || accept("?") || accept_open_brace()) {
      throw invalid_regex(bad_operand);
    }
    if (!accept("\\")) return literal(take(""));
    const RegexEscape escape = read_escape(false);
    if (const auto* tested = std::get_if<Anchor>(&escape)) return anchor(*tested);
    if (const auto* character = std::get_if<char32_t>(&escape)) return literal(*character);
    CharacterSet set;
    add_class(std::get<ClassEscape>(escape), set);
    return one_of(std::move(set), false);
  }

  RegexNode read_group(std::size_t depth) {
    if (accept("?=") || accept("?!") || accept("?<=") || accept("?<!")) {
      throw unsupported("lookahead or lookbehind in a regular expression");
    }
    const std::uint32_t number = accept("?:") ? 0 : ++tree_.groups;
    RegexNode inside = read_choice(depth + 1);
    if (!accept(")")) throw invalid_regex(unbalanced_parentheses);
    if (number == 0) return inside;
    RegexNode group{.kind = Kind::group, .number = number};
    group.parts.push_back(std::move(inside));
    return group;
  }

  // A brace is an ordinary character unless a count follows it.
  bool accept_open_brace() {
    const std::string_view before = rest_;
    if (!accept("{")) return false;
    skip_space();
    if (at_digit()) return true;
    rest_ = before;
    return false;
  }

  std::uint16_t read_count() {
    constexpr int largest = 1000;
    int count = 0;
    for (; at_digit(); skip_space()) {
      count = 10 * count + digit_value(static_cast<char>(take("")));
      if (count > largest) throw invalid_regex(bad_count);
    }
    return count;
  }

  // Wraps `atom` in a repeat if a quantifier comes next.
  void read_quantifier(RegexNode& atom) {
    skip_comments();
    RegexNode repeat{
        .kind = Kind::repeat, .greed = RegexNode::Greed::longest, .most = RegexNode::unbounded};
    if (accept("+")) {
      repeat.least = 1;
    } else if (accept("?")) {
      repeat.most = 1;
    } else if (accept_open_brace()) {
      repeat.least = read_count();
      if (accept(",")) {
        skip_space();
        if (at_digit()) repeat.most = read_count();
      } else {
        repeat.most = repeat.least;
        repeat.greed = RegexNode::Greed::none;
      }
      if (rest_.empty()) throw invalid_regex("braces {} not balanced");
      if (!accept("}") || repeat.least > repeat.most) throw invalid_regex(bad_count);
    } else if (!accept("*")) {
      return;
    }
    if (accept("?") && repeat.greed != RegexNode::Greed::none) {
      repeat.greed = RegexNode::Greed::shortest;
    }
    repeat.parts.push_back(std::move(atom));
    atom = std::move(repeat);
  }

  RegexNode read_bracket() {
    const bool is_negated = accept("^");
    CharacterSet set;
    bool is_first = true;
    const auto at_range = [&] { return rest_.starts_with('-') && !rest_.starts_with("-]"); };
    for (; is_first || !accept("]"); is_first = false) {
      // After a class or a range, ECMAScript reads a hyphen as itself.
      if (!is_first && at_range() && tree_.alphabet == Alphabet::utf8) {
        throw invalid_regex(bad_range);
      }
      const RegexEscape member = read_member();
      const auto* first = std::get_if<char32_t>(&member);
      if (first == nullptr) {
        add_class(std::get<ClassEscape>(member), set);
      } else if (at_range() && accept("-")) {
        const RegexEscape end = read_member();
        const auto* last = std::get_if<char32_t>(&end);
        if (last == nullptr || *last < *first) throw invalid_regex(bad_range);
        set.add_range(*first, *last, flags_.ignores_case);
      } else {
        set.add(*first, flags_.ignores_case);
      }
    }
    return one_of(std::move(set), is_negated);
  }

  // A character or a class, inside brackets.
  RegexEscape read_member() {
    if (accept("[.") || accept("[=")) throw unsupported("a collating element in a pattern");
    if (accept("[:")) {
      const std::size_t end = rest_.find(":]");
      if (end == std::string_view::npos) throw invalid_regex(unbalanced_brackets);
      const std::optional<CharacterClass> named = character_class_named(rest_.substr(0, end));
      if (!named) throw invalid_regex("invalid character class");
      rest_.remove_prefix(end + 2);
      return ClassEscape{*named, false};
    }
    if (!accept("\\")) return take(unbalanced_brackets);
    const RegexEscape escape = read_escape(true);
    if (std::holds_alternative<Anchor>(escape)) throw invalid_regex(bad_escape);
    return escape;
  }

  RegexEscape read_escape(bool in_bracket) {
    using enum CharacterClass;
    static constexpr std::pair<char32_t, RegexEscape> letters[] = {{'a', U'\a'},
                                                                   {'b', U'\b'},
                                                                   {'B', U'\\'},
                                                                   {'e', U'\x1b'},
                                                                   {'f', U'\f'},
                                                                   {'n', U'\n'},
                                                                   {'r', U'\r'},
                                                                   {'t', U'\t'},
                                                                   {'v', U'\v'},
                                                                   {'d', ClassEscape{digit, false}},
                                                                   {'D', ClassEscape{digit, true}},
                                                                   {'s', ClassEscape{space, false}},
                                                                   {'S', ClassEscape{space, true}},
                                                                   {'w', ClassEscape{word, false}},
                                                                   {'W', ClassEscape{word, true}},
                                                                   {'A', Anchor::text_start},
                                                                   {'Z', Anchor::text_end},
                                                                   {'m', Anchor::word_start},
                                                                   {'M', Anchor::word_end},
                                                                   {'y', Anchor::word_edge},
                                                                   {'Y', Anchor::not_word_edge}};
    if (at_digit()) return read_octal(in_bracket);
    const char32_t letter = take(bad_escape);
    if (!is_in_class(letter, alnum, Alphabet::bytes)) return letter;
    if (letter == 'c') return static_cast<char32_t>(take(bad_escape) & 0x1F);
    if (letter == 'x') return read_code(16, 1, 255);
    if (letter == 'u') return read_code(16, 4, 4);
    if (letter == 'U') return read_code(16, 8, 8);
    for (const auto& [spelling, meaning] : letters) {
      if (letter == spelling) return meaning;
    }
    throw invalid_regex(bad_escape);
  }

  // Digits are a back reference if there is just one, or if they are the number of a group.
  char32_t read_octal(bool in_bracket) {
    std::uint32_t number = 0;
    const auto [end, error] = std::from_chars(rest_.begin(), rest_.end(), number);
    const bool names_group = error == std::errc() && number <= tree_.groups;
    if (rest_[0] != '0' && (names_group || end == rest_.begin() + 1)) {
      if (in_bracket) throw invalid_regex(bad_escape);
      if (!names_group) throw invalid_regex("invalid backreference number");
      throw unsupported("a back reference in a regular expression");
    }
    return read_code(8, 1, rest_[0] <= '3' ? 3 : 2);
  }

  char32_t read_code(int radix, std::size_t least_digits, std::size_t most_digits) {
    constexpr std::uint32_t largest = 0x7FFF'FFFE;
    const std::string_view digits = rest_.substr(0, most_digits);
    std::uint32_t code = 0;
    const auto [end, error] = std::from_chars(digits.begin(), digits.end(), code, radix);
    const std::size_t length = end - digits.begin();
    if (error != std::errc() || length < least_digits || code > largest) {
      throw invalid_regex(bad_escape);
    }
    rest_.remove_prefix(length);
    return code;
  }

  void add_class(ClassEscape added, CharacterSet& set) const {
    const bool has_case =
        added.named == CharacterClass::lower || added.named == CharacterClass::upper;
    set.add_class(has_case && flags_.ignores_case ? CharacterClass::alpha : added.named,
                  added.is_complement);
  }

  static RegexNode anchor(Anchor tested) { return {Kind::anchor, tested}; }

  RegexNode literal(char32_t character) {
    const auto [entry, is_new] = literal_sets_.try_emplace(character, tree_.sets.size());
    if (!is_new) return {.kind = Kind::character, .number = entry->second};
    CharacterSet set;
    set.add(character, flags_.ignores_case);
    return one_of(std::move(set), false);
  }

  RegexNode one_of(CharacterSet set, bool is_negated) {
    if (is_negated && flags_.newline_stops) set.add('\n', false);
    set.finish(is_negated);
    set_bytes_ += set.bytes();
    require_room_if_large(set_bytes_);
    tree_.sets.push_back(std::move(set));
    return {.kind = Kind::character, .number = static_cast<std::uint32_t>(tree_.sets.size() - 1)};
  }

  std::string_view rest_;
  RegexFlags flags_;
  RegexTree tree_;
  std::map<char32_t, std::uint32_t> literal_sets_;
  std::size_t set_bytes_ = 0;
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

void check_regex_length(std::string_view pattern) {
  constexpr std::size_t most_pattern_bytes = std::size_t{1} << 20;
  if (pattern.size() <= most_pattern_bytes) return;
  throw Error(sqlstate::program_limit_exceeded, "regular expression is longer than 1 MB");
}

RegexTree parse_regex(std::string_view pattern, std::string_view flags, Alphabet alphabet) {
  require_room_if_large(2 * pattern.size() * sizeof(RegexNode));
  RegexFlags parsed;
  for (const char letter : flags) {
    if (letter == 'g' || parsed.set(letter)) continue;
    throw Error(sqlstate::invalid_parameter_value,
                fmt::format("invalid regular expression option: \"{}\"", letter));
  }
  return RegexParser(pattern, parsed, alphabet).parse();
}

// Two escaped quotes mark the part that substring() returns. What comes before it matches as little
// as it can.
std::string similar_to_regex(std::string_view pattern, std::string_view escape) {
  check_escape(escape);
  check_regex_length(pattern);
  count_large_work(16 * pattern.size());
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

}  // namespace kleene::engine::inline values
