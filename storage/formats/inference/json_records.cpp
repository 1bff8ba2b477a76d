#include "storage/formats/inference/json_records.h"

#include <charconv>
#include <optional>
#include <vector>

#include "storage/formats/inference/json_window.h"
#include "values/running_call.h"

namespace kleene::engine::inline storage {
namespace {

std::string_view number_text(Json number) { return number.text() == "-0" ? "0" : number.text(); }

template <typename Integer>
bool spells_integer(std::string_view number) {
  Integer value = 0;
  const auto [end, error] = std::from_chars(number.begin(), number.end(), value);
  return error == std::errc() && end == number.end();
}

// Without white space, and with only the escapes that are needed.
std::string compact_json(Json json) {
  std::string out;
  for (std::string_view rest = json.text(); !rest.empty();) {
    const char c = rest.front();
    const bool is_space = c <= ' ' && c >= '\t';
    if (is_space || c == ',' || c == ':' || c == '[' || c == ']' || c == '{' || c == '}') {
      if (!is_space) out += c;
      rest.remove_prefix(1);
    } else if (const Json scalar = take_json_scalar(rest); scalar.kind() == JsonKind::number) {
      out += number_text(scalar);
    } else if (scalar.text().find('\\') == std::string_view::npos) {
      out += scalar.text();
    } else {
      write_json_string(scalar.unquoted(), out);
    }
  }
  return out;
}

RecordMember record_member(const JsonMember& member) {
  using Kind = RecordMember::Kind;
  const auto made = [&](Kind kind, std::string text) {
    return RecordMember{member.key.unquoted(), kind, std::move(text)};
  };
  switch (member.value.kind()) {
    case JsonKind::null:
      return made(Kind::null, "null");
    case JsonKind::boolean:
      return made(Kind::boolean, member.value.unquoted());
    case JsonKind::string:
      return made(Kind::string, member.value.unquoted());
    case JsonKind::number: {
      const std::string_view text = number_text(member.value);
      const bool is_integer = text.starts_with('-') ? spells_integer<std::int64_t>(text)
                                                    : spells_integer<std::uint64_t>(text);
      return made(is_integer ? Kind::integer : Kind::fraction, std::string(text));
    }
    default:
      return made(Kind::nested, compact_json(member.value));
  }
}

class JsonRecords {
 public:
  explicit JsonRecords(JsonWindow& window) : window_(window) {}

  // Nothing at the end of the file.
  std::optional<std::span<const RecordMember>> next() {
    Place after = place_;
    window_.take([&](JsonParser& parser) {
      after = move_to_record(parser);
      if (after != Place::end) take_record(parser);
    });
    place_ = after;
    if (place_ == Place::end) return std::nullopt;
    members_.clear();
    for (const JsonMember& member : written_) members_.push_back(record_member(member));
    return members_;
  }

 private:
  enum class Place : std::uint8_t { start, in_list, in_sequence, end };

  // Takes what comes before the next record, and says where that is.
  Place move_to_record(JsonParser& parser) const {
    if (place_ == Place::in_list) {
      if (parser.accept(",")) return Place::in_list;
      parser.expect("]");
    } else if (place_ == Place::start && parser.accept("[")) {
      if (!parser.accept("]")) return Place::in_list;
    } else {
      parser.accept("\uFEFF");  // Files that were joined may have a byte-order mark each.
      return parser.at_end() ? Place::end : Place::in_sequence;
    }
    if (!parser.at_end()) parser.fail("nothing after the array of records");
    return Place::end;
  }

  void take_record(JsonParser& parser) {
    written_.clear();
    if (!parser.accept("{")) return written_.push_back({Json("\"value\""), parser.take_value()});
    if (parser.accept("}")) return;
    do {
      if (written_.size() == written_.capacity()) {
        require_room_if_large(4 * written_.size() * sizeof(RecordMember));
      }
      written_.push_back({parser.take_key(), parser.take_value()});
    } while (parser.accept(","));
    parser.expect("}");
  }

  JsonWindow& window_;
  Place place_ = Place::start;
  std::vector<JsonMember> written_;  // Views of the window.
  std::vector<RecordMember> members_;
};

}  // namespace

std::string RecordMember::json() const {
  if (kind != Kind::string) return text;
  std::string quoted;
  write_json_string(text, quoted);
  return quoted;
}

void for_each_json_record(Input& input, FunctionRef<void(std::span<const RecordMember>)> receive) {
  std::optional<RunningCall> running;
  if (input.context() != nullptr) running.emplace(*input.context());
  JsonWindow window(input);
  JsonRecords records(window);
  try {
    while (const auto record = records.next()) receive(*record);
  } catch (Error& error) {
    if (!error.position) error.position = window.position();
    throw;
  }
}

}  // namespace kleene::engine::inline storage
