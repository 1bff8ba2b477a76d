#include "values/json/json.h"

#include <fmt/core.h>

#include <charconv>

#include "values/running_call.h"
#include "values/text/ascii.h"
#include "values/text/utf8.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {
namespace {

// The letters that may follow a backslash, and the characters that they stand for.
constexpr std::string_view escape_letters = "\"\\bfnrt";
constexpr std::string_view escaped_characters = "\"\\\b\f\n\r\t";

// Takes the value at the start of `rest`, and the comma, colon or bracket that follows it.
Json take_json_value(std::string_view& rest) {
  std::size_t at = 0;
  for (std::size_t depth = 0;;) {
    const char c = rest[at];
    const bool closes = c == ']' || c == '}';
    if (depth == 0 && (closes || c == ',' || c == ':')) break;
    if (c == '[' || c == '{') ++depth;
    if (closes) --depth;
    at = c == '"' ? json_string_end(rest, at) : at + 1;
  }
  count_work(at + 1);
  const Json value(rest.substr(0, at));
  rest.remove_prefix(at + 1);
  return value;
}

// Takes the digits of a \u escape, with those of the next one if the two are a surrogate pair.
std::int32_t take_code_point(std::string_view& rest) {
  const auto take_unit = [&] {
    std::int32_t unit = 0;
    std::from_chars(rest.begin(), rest.begin() + 4, unit, 16);
    rest.remove_prefix(4);
    return unit;
  };
  const std::int32_t unit = take_unit();
  if (unit == 0) {
    throw Error(sqlstate::untranslatable_character, "unsupported Unicode escape sequence")
        .with_detail("\\u0000 cannot be converted to text.");
  }
  if ((unit & 0xF800) != 0xD800) return unit;
  if (unit < 0xDC00 && rest.starts_with("\\u")) {
    rest.remove_prefix(2);
    const std::int32_t low = take_unit();
    if ((low & 0xFC00) == 0xDC00) return 0x10000 + ((unit & 0x3FF) << 10) + (low & 0x3FF);
  }
  throw Error(sqlstate::invalid_text_representation, "invalid input syntax for type json")
      .with_detail("Unicode surrogates must come in pairs, high then low.");
}

}  // namespace

Json::Json(std::string_view text) : text_(trim_spaces(text)) {}

JsonKind Json::kind() const {
  switch (text_.front()) {
    case '{':
      return JsonKind::object;
    case '[':
      return JsonKind::array;
    case '"':
      return JsonKind::string;
    case 't':
    case 'f':
      return JsonKind::boolean;
    case 'n':
      return JsonKind::null;
    default:
      return JsonKind::number;
  }
}

std::string_view Json::kind_name() const {
  constexpr std::string_view names[] = {"null", "string", "number", "boolean", "array", "object"};
  return names[static_cast<std::size_t>(kind())];
}

std::string Json::unquoted() const {
  if (kind() != JsonKind::string) return std::string(text_);
  std::string contents;
  std::string_view rest = text_.substr(1, text_.size() - 2);
  for (std::size_t slash = 0; (slash = rest.find('\\')) != std::string_view::npos;) {
    contents += rest.substr(0, slash);
    const char letter = rest[slash + 1];
    rest.remove_prefix(slash + 2);
    if (letter == 'u') {
      append_utf8(take_code_point(rest), contents);
    } else {
      contents += letter == '/' ? '/' : escaped_characters[escape_letters.find(letter)];
    }
  }
  return contents.append(rest);
}

void Json::for_each(FunctionRef<bool(const JsonMember&)> visit) const {
  if (is_scalar()) return;
  for (std::string_view rest = text_.substr(1); !rest.empty();) {
    const Json first = take_json_value(rest);
    if (first.text().empty()) return;
    if (!visit({first, kind() == JsonKind::object ? take_json_value(rest) : first})) return;
  }
}

std::vector<JsonMember> Json::members() const {
  std::vector<JsonMember> all;
  for_each([&](const JsonMember& member) {
    if (all.size() == all.capacity()) require_room(4 * all.size() * sizeof member);
    all.push_back(member);
    return true;
  });
  return all;
}

std::optional<Json> Json::member(std::string_view name) const {
  std::optional<Json> found;
  if (kind() != JsonKind::object) return found;
  for_each([&](const JsonMember& member) {
    if (member.key.unquoted() == name) found = member.value;
    return true;
  });
  return found;
}

std::optional<Json> Json::element(std::int64_t index) const {
  std::optional<Json> found;
  if (kind() != JsonKind::array) return found;
  if (index < 0) index += std::ssize(members());
  for_each([&](const JsonMember& member) {
    if (index == 0) found = member.value;
    return index-- > 0;
  });
  return found;
}

Json take_json_scalar(std::string_view& rest) {
  const std::size_t end =
      rest.starts_with('"') ? json_string_end(rest, 0) : rest.find_first_of(",]}");
  const std::string_view scalar = rest.substr(0, end);
  count_work(scalar.size());
  rest.remove_prefix(scalar.size());
  return Json(scalar);
}

std::optional<std::int32_t> json_path_index(std::string_view step) {
  if (step.starts_with('+')) step.remove_prefix(1);
  std::int32_t index = 0;
  const auto [end, error] = std::from_chars(step.begin(), step.end(), index);
  return error == std::errc() && end == step.end() ? std::optional(index) : std::nullopt;
}

void write_json_string(std::string_view text, std::string& out) {
  out += '"';
  for (const char c : text) {
    if (static_cast<unsigned char>(c) >= ' ' && c != '"' && c != '\\') {
      out += c;
      continue;
    }
    count_work(1);
    require_room_to_grow(out, 2);
    if (const std::size_t known = escaped_characters.find(c); known != std::string::npos) {
      out += {'\\', escape_letters[known]};
    } else {
      out += fmt::format("\\u{:04x}", int{c});
    }
  }
  out += '"';
}

}  // namespace kleene::engine::inline values
