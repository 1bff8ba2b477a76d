#include "values/json/parser.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdint>

#include "values/error.h"
#include "values/running_call.h"
#include "values/text/ascii.h"
#include "values/text/utf8.h"

namespace kleene::engine::inline values {
namespace {

Error json_too_deep() {
  return {sqlstate::statement_too_complex,
          fmt::format("JSON nests more than {} deep", most_json_depth)};
}

}  // namespace

Json JsonParser::take_value() {
  const std::string_view start = rest_;
  read_value(0);
  return Json({start.begin(), rest_.begin()});
}

Json JsonParser::take_key() {
  const std::string_view start = rest_;
  if (!accept("\"")) fail("string");
  read_string();
  const Json key({start.begin(), rest_.begin()});
  expect(":");
  return key;
}

bool JsonParser::accept(std::string_view token) {
  skip_spaces();
  if (rest_.size() < token.size() || rest_[0] != token[0]) return false;
  if (token.size() > 1 && !rest_.starts_with(token)) return false;
  rest_.remove_prefix(token.size());
  return true;
}

void JsonParser::expect(std::string_view token) {
  if (!accept(token)) fail(fmt::format("\"{}\"", token));
}

bool JsonParser::at_end() {
  skip_spaces();
  return rest_.empty();
}

void JsonParser::fail(std::string_view expected) const {
  throw Error(sqlstate::invalid_text_representation, "invalid input syntax for type json")
      .with_detail(rest_.empty()
                       ? "The input string ended unexpectedly."
                       : fmt::format("Expected {}, but found \"{}\".", expected,
                                     rest_.substr(0, utf8_offset(rest_, quoted_characters))));
}

bool JsonParser::accept_one_of(std::string_view characters) {
  if (rest_.empty() || std::ranges::count(characters, rest_.front()) == 0) return false;
  rest_.remove_prefix(1);
  return true;
}

bool JsonParser::accept_digits() {
  const std::size_t count = std::ranges::find_if_not(rest_, is_ascii_digit) - rest_.begin();
  rest_.remove_prefix(count);
  return count > 0;
}

void JsonParser::skip_spaces() {
  const auto is_space = [](char c) { return c == ' ' || c == '\n' || c == '\t' || c == '\r'; };
  while (!rest_.empty() && is_space(rest_.front())) rest_.remove_prefix(1);
}

void JsonParser::read_value(std::size_t depth) {
  if (accept("\"")) return read_string();
  if (accept("{")) return read_members("}", depth + 1);
  if (accept("[")) return read_members("]", depth + 1);
  if (!accept("true") && !accept("false") && !accept("null")) read_number();
}

void JsonParser::read_members(std::string_view close, std::size_t depth) {
  if (depth > most_json_depth) throw json_too_deep();
  if (accept(close)) return;
  do {
    count_work(16);
    if (close == "}") take_key();
    read_value(depth);
  } while (accept(","));
  expect(close);
}

// Reads from after the opening quote.
void JsonParser::read_string() {
  const auto is_special = [](unsigned char c) { return c == '"' || c == '\\' || c < ' '; };
  while (true) {
    rest_.remove_prefix(std::ranges::find_if(rest_, is_special) - rest_.begin());
    if (accept_one_of("\"")) return;
    if (!accept_one_of("\\")) fail("an escape");
    read_escape();
  }
}

void JsonParser::read_escape() {
  if (accept_one_of("\"\\/bfnrt")) return;
  if (!accept_one_of("u")) fail("an escape letter");
  for (int digit = 0; digit < 4; ++digit) {
    if (!accept_one_of("0123456789abcdefABCDEF")) fail("four hexadecimal digits");
  }
}

void JsonParser::read_number() {
  accept_one_of("-");
  if (!accept_one_of("0") && !accept_digits()) fail("JSON value");
  if (accept_one_of(".") && !accept_digits()) fail("a digit");
  if (!accept_one_of("eE")) return;
  accept_one_of("+-");
  if (!accept_digits()) fail("a digit");
}

void validate_json(std::string_view text) {
  JsonParser parser(text);
  parser.take_value();
  if (!parser.at_end()) parser.fail("end of input");
}

void check_json_depth(std::string_view json) {
  if (json.size() <= 2 * most_json_depth) return;  // Each level takes two brackets.
  static constexpr auto depth_change = [] {
    std::array<std::int8_t, 256> change{};
    change['['] = change['{'] = 1;
    change[']'] = change['}'] = -1;
    return change;
  }();
  std::size_t depth = 0;
  for (std::size_t at = 0; at < json.size();) {
    depth += depth_change[static_cast<unsigned char>(json[at])];
    if (depth > most_json_depth) throw json_too_deep();
    at = json[at] == '"' ? json_string_end(json, at) : at + 1;
  }
  count_work(json.size());
}

}  // namespace kleene::engine::inline values
