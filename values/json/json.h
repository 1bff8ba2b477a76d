// Reading and writing JSON text. A json value is its text as it was given. A jsonb value is its
// text as PostgreSQL prints it: keys sorted and unique, strings and spacing in one form. So one
// reader serves both types, and a part of a jsonb is a jsonb.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "values/heap.h"

namespace kleene::engine::inline values {

// How deep arrays and objects may nest. Code that walks a document may therefore recurse.
inline constexpr std::size_t most_json_depth = 1000;

// In jsonb's sort order.
enum class JsonKind : std::uint8_t { null, string, number, boolean, array, object };

struct JsonMember;

// A view of valid JSON.
class Json {
 public:
  explicit Json(std::string_view text);

  // Without the white space around it.
  std::string_view text() const { return text_; }
  JsonKind kind() const;
  std::string_view kind_name() const;
  bool is_scalar() const { return kind() < JsonKind::array; }

  // A string's contents, or the text of anything else.
  std::string unquoted() const;

  // The members of an object, or the elements of an array, whose keys are their values too. A
  // scalar has none. The visit ends when `visit` returns false.
  void for_each(FunctionRef<bool(const JsonMember&)> visit) const;
  std::vector<JsonMember> members() const;

  // An object's last member of this name.
  std::optional<Json> member(std::string_view name) const;
  // An array's element. A negative index counts from the end.
  std::optional<Json> element(std::int64_t index) const;

 private:
  std::string_view text_;
};

struct JsonMember {
  Json key;
  Json value;
};

// The offset after the string that opens at `quote` in valid JSON.
inline std::size_t json_string_end(std::string_view text, std::size_t quote) {
  std::size_t at = quote + 1;
  for (; text[at] != '"'; ++at) {
    if (text[at] == '\\') [[unlikely]]
      ++at;
  }
  return at + 1;
}

// Takes the scalar at the start of `rest`, which is part of valid JSON.
Json take_json_scalar(std::string_view& rest);

// The array index that a step of a path spells, if it is an integer.
std::optional<std::int32_t> json_path_index(std::string_view step);

void write_json_string(std::string_view text, std::string& out);

// Checks `text`, and makes a value of it. `type` is json or jsonb.
Word make_json(Heap& heap, TypeId type, std::string_view text);

}  // namespace kleene::engine::inline values
