// The check that every JSON text passes once, so that its readers need not check again.
#include <fmt/core.h>

#include <algorithm>

#include "values/error.h"
#include "values/json/json.h"
#include "values/text/utf8.h"

namespace kleene::engine::inline values {
namespace {

class JsonValidator {
 public:
  explicit JsonValidator(std::string_view text) : rest_(text) {}

  void validate() {
    read_value(0);
    skip_spaces();
    if (!rest_.empty()) fail("end of input");
  }

 private:
  [[noreturn]] void fail(std::string_view expected) const {
    constexpr std::int64_t shown = 20;
    throw Error(sqlstate::invalid_text_representation, "invalid input syntax for type json")
        .with_detail(rest_.empty() ? "The input string ended unexpectedly."
                                   : fmt::format("Expected {}, but found \"{}\".", expected,
                                                 rest_.substr(0, utf8_offset(rest_, shown))));
  }

  bool accept_one_of(std::string_view characters) {
    if (rest_.empty() || std::ranges::count(characters, rest_.front()) == 0) return false;
    rest_.remove_prefix(1);
    return true;
  }

  bool accept_run_of(std::string_view characters) {
    const std::size_t before = rest_.size();
    while (accept_one_of(characters)) {
    }
    return rest_.size() < before;
  }

  void skip_spaces() { accept_run_of(" \n\t\r"); }

  bool accept_token(std::string_view token) {
    skip_spaces();
    if (!rest_.starts_with(token)) return false;
    rest_.remove_prefix(token.size());
    return true;
  }

  void expect_token(std::string_view token) {
    if (!accept_token(token)) fail(fmt::format("\"{}\"", token));
  }

  void read_value(std::size_t depth) {
    if (accept_token("\"")) return read_string();
    if (accept_token("{")) return read_members("}", depth + 1);
    if (accept_token("[")) return read_members("]", depth + 1);
    if (!accept_token("true") && !accept_token("false") && !accept_token("null")) read_number();
  }

  void read_members(std::string_view close, std::size_t depth) {
    if (depth > most_json_depth) {
      throw Error(sqlstate::statement_too_complex,
                  fmt::format("JSON nests more than {} deep", most_json_depth));
    }
    if (accept_token(close)) return;
    do {
      if (close == "}") {
        if (!accept_token("\"")) fail("string");
        read_string();
        expect_token(":");
      }
      read_value(depth);
    } while (accept_token(","));
    expect_token(close);
  }

  // Reads from after the opening quote.
  void read_string() {
    while (!rest_.starts_with('"')) {
      if (rest_.empty() || static_cast<unsigned char>(rest_.front()) < ' ') fail("an escape");
      const bool is_escape = rest_.front() == '\\';
      rest_.remove_prefix(1);
      if (is_escape) read_escape();
    }
    rest_.remove_prefix(1);
  }

  void read_escape() {
    if (accept_one_of("\"\\/bfnrt")) return;
    if (!accept_one_of("u")) fail("an escape letter");
    for (int digit = 0; digit < 4; ++digit) {
      if (!accept_one_of("0123456789abcdefABCDEF")) fail("four hexadecimal digits");
    }
  }

  void read_number() {
    constexpr std::string_view digits = "0123456789";
    accept_one_of("-");
    if (!accept_one_of("0") && !accept_run_of(digits)) fail("JSON value");
    if (accept_one_of(".") && !accept_run_of(digits)) fail("a digit");
    if (!accept_one_of("eE")) return;
    accept_one_of("+-");
    if (!accept_run_of(digits)) fail("a digit");
  }

  std::string_view rest_;
};

}  // namespace

void validate_json(std::string_view text) { JsonValidator(text).validate(); }

}  // namespace kleene::engine::inline values
