#include "values/functors/ecmascript.h"

#include <fmt/core.h>

#include "values/error.h"
#include "values/patterns/regex_syntax.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline values {
namespace {

class PatternTranslator {
 public:
  explicit PatternTranslator(std::string_view pattern) : rest_(pattern) {}

  std::optional<std::string> run() {
    while (!rest_.empty()) {
      if (!(in_class_ ? class_element() : element())) return std::nullopt;
    }
    return std::move(out_);
  }

 private:
  // Replaces `spelling`, if it comes next.
  bool turn(std::string_view spelling, std::string_view replacement) {
    if (!rest_.starts_with(spelling)) return false;
    out_ += replacement;
    rest_.remove_prefix(spelling.size());
    return true;
  }

  bool copy(std::size_t length) { return turn(rest_.substr(0, length), rest_.substr(0, length)); }

  bool element() {
    if (rest_.starts_with("(?=") || rest_.starts_with("(?!")) {
      throw unsupported("lookahead in a match pattern");
    }
    if (rest_.starts_with("(?")) return turn("(?:", "(?:");
    if (turn("[^]", ".") || turn("[]", "[^\\x00-\\xff]") || turn(".", "[^\\n\\r]") ||
        turn("\\b", "\\y") || turn("\\B", "\\Y")) {
      return true;
    }
    if (rest_[0] == '\\') return escape();
    if (rest_[0] == '{') return repetition();
    in_class_ = rest_[0] == '[';
    return copy(1);
  }

  bool class_element() {
    if (turn("[:d:]", "\\d") || turn("[:w:]", "\\w")) return true;
    if (rest_[0] == '\\') return escape();
    if (rest_.starts_with("[:")) {
      const std::size_t end = rest_.find(":]");
      return end != std::string_view::npos && copy(end + 2);
    }
    if (turn("[", "\\[")) return true;
    in_class_ = rest_[0] != ']';
    return copy(1);
  }

  // PostgreSQL reads a brace that starts no count as itself.
  bool repetition() {
    constexpr std::string_view digits = "0123456789";
    std::size_t end = rest_.find_first_not_of(digits, 1);
    if (end == 1 || end == std::string_view::npos) return false;
    if (rest_[end] == ',') end = rest_.find_first_not_of(digits, end + 1);
    return end != std::string_view::npos && rest_[end] == '}' && copy(end + 1);
  }

  bool escape() {
    if (rest_.size() < 2) return false;
    const unsigned char letter = rest_[1];
    if (letter >= '1' && letter <= '9') throw unsupported("a back reference in a match pattern");
    if (std::string_view("bdDsSwWfnrtv").find(rest_[1]) != std::string_view::npos) return copy(2);
    if (letter == 'B') return false;  // It gets here only inside a class.
    if (letter == 'x') return byte_in_hex(2);
    if (letter == 'u') return rest_.starts_with("\\u00") && byte_in_hex(4);
    if (letter == 'c') return rest_.size() > 2 && literal(3, rest_[2] % 32);
    return literal(2, letter == '0' ? 0 : letter);
  }

  // An escape whose two digits start at `first`.
  bool byte_in_hex(std::size_t first) {
    if (rest_.size() < first + 2) return false;
    const int high = digit_value(rest_[first]);
    const int low = digit_value(rest_[first + 1]);
    return high < 16 && low < 16 && literal(first + 2, 16 * high + low);
  }

  bool literal(std::size_t length, unsigned char byte) {
    return turn(rest_.substr(0, length), fmt::format("\\u{:04x}", byte));
  }

  std::string_view rest_;
  std::string out_ = "***:";  // Keeps the pattern's own start from being read as such a prefix.
  bool in_class_ = false;
};

}  // namespace

std::optional<std::string> ecmascript_to_regex(std::string_view pattern) {
  check_regex_length(pattern);
  return PatternTranslator(pattern).run();
}

}  // namespace kleene::engine::inline values
