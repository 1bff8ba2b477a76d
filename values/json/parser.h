// The grammar of JSON. Every text from outside passes through here once, whether it is a value or
// a file, so that the readers of json.h need not check again.
#pragma once

#include <cstddef>
#include <string_view>

#include "values/json/json.h"

namespace kleene::engine::inline values {

// Takes pieces from the start of a text, and the white space before them. Raises 22P02 for what is
// not JSON, and 54001 for a value that nests too deep.
class JsonParser {
 public:
  explicit JsonParser(std::string_view text) : rest_(text) {}

  Json take_value();
  // Takes the colon after it too.
  Json take_key();

  bool accept(std::string_view token);
  void expect(std::string_view token);
  bool at_end();

  // What has not been taken. After an error, it starts at the fault.
  std::string_view rest() const { return rest_; }

  // Whether more text at the end could have changed the last result or error.
  bool is_near_end() const { return rest_.size() < 4 * quoted_characters; }

  [[noreturn]] void fail(std::string_view expected) const;

 private:
  static constexpr std::size_t quoted_characters = 20;  // In an error. Each has up to 4 bytes.

  bool accept_one_of(std::string_view characters);
  bool accept_digits();
  void skip_spaces();
  void read_value(std::size_t depth);
  void read_members(std::string_view close, std::size_t depth);
  void read_string();
  void read_escape();
  void read_number();

  std::string_view rest_;
};

// Raises the parser's errors unless `text` is one value.
void validate_json(std::string_view text);

// Raises 54001 if `json`, which is otherwise valid, nests too deep.
void check_json_depth(std::string_view json);

}  // namespace kleene::engine::inline values
