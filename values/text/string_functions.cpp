// Functions that measure, cut, search and rewrite text. Positions count characters from 1.
#include <algorithm>
#include <cstring>
#include <unordered_map>
#include <vector>

#include "values/arrays/array.h"
#include "values/builtins.h"
#include "values/kernel.h"
#include "values/running_call.h"
#include "values/text/ascii.h"
#include "values/text/letter_case.h"
#include "values/text/search.h"
#include "values/text/utf8.h"

namespace kleene::engine::inline values {
namespace {

using Text = std::string_view;

// Passes on the pieces between separators until `visit` returns false.
void for_each_piece(Text text, Text separator, FunctionRef<bool(Text)> visit) {
  std::size_t start = 0;
  while (!separator.empty()) {
    const std::size_t end = find_bytes(text, separator, start);
    if (end == Text::npos) break;
    if (!visit(text.substr(start, end - start))) return;
    start = end + separator.size();
  }
  visit(text.substr(start));
}

Word character_count(Text text) { return utf8_length(text); }
Word octet_count(Text text) { return std::ssize(text); }
Word bit_count(Text text) { return 8 * std::ssize(text); }

Text substring_from(Text text, Word start) { return text.substr(utf8_offset(text, start - 1)); }

Text substring_of(Text text, Word start, Word count) {
  if (count < 0) throw Error(sqlstate::substring_error, "negative substring length not allowed");
  const Text tail = substring_from(text, start);
  return tail.substr(0, utf8_offset(tail, count + std::min<Word>(start - 1, 0)));
}

Text left_part(Text text, Word count) {
  return text.substr(0, utf8_offset(text, count < 0 ? utf8_length(text) + count : count));
}

Text right_part(Text text, Word count) {
  return text.substr(utf8_offset(text, count < 0 ? -count : utf8_length(text) - count));
}

Word position_in(Text text, Text sought) {
  const std::size_t found = find_bytes(text, sought);
  return found == Text::npos ? 0 : utf8_length(text.substr(0, found)) + 1;
}

bool has_prefix(Text text, Text prefix) { return text.starts_with(prefix); }

std::string overlay_for(Text text, Text placed, Word start, Word count) {
  return std::string(substring_of(text, 1, start - 1))
      .append(placed)
      .append(substring_from(text, start + count));
}

std::string overlay_at(Text text, Text placed, Word start) {
  return overlay_for(text, placed, start, utf8_length(placed));
}

template <bool from_start, bool from_end>
Text trim_characters(Text text, Text characters) {
  const auto is_trimmed = [&](Text character) {
    count_large_work(characters.size());
    return characters.find(character) != Text::npos;
  };
  for (Text rest = text; from_start && !rest.empty(); text = rest) {
    if (!is_trimmed(take_character(rest))) break;
  }
  while (from_end && !text.empty()) {
    std::size_t last = text.size() - 1;
    while (last > 0 && !starts_character(text[last])) --last;
    if (!is_trimmed(text.substr(last))) break;
    text = text.substr(0, last);
  }
  return text;
}

template <bool from_start, bool from_end>
Text trim_blanks(Text text) {
  return trim_characters<from_start, from_end>(text, " ");
}

std::string repeated(const Heap& heap, Text text, Word count) {
  if (count <= 0 || text.empty()) return "";
  const std::size_t size = text.size() * count;
  check_value_size(heap.memory(), size);
  std::string result;
  result.reserve(size);
  result = text;
  while (result.size() < size) result.append(result, 0, size - result.size());
  return result;
}

template <bool at_start>
std::string pad_with(const Heap& heap, Text text, Word length, Text fill) {
  const Word missing = length - utf8_length(text);
  const Word fill_length = utf8_length(fill);
  if (missing <= 0 || fill_length == 0) {
    return std::string(text.substr(0, utf8_offset(text, length)));
  }
  std::string padding = repeated(heap, fill, missing / fill_length);
  padding += left_part(fill, missing % fill_length);
  return padding.insert(at_start ? padding.size() : 0, text);
}

template <bool at_start>
std::string pad_with_blanks(const Heap& heap, Text text, Word length) {
  return pad_with<at_start>(heap, text, length, " ");
}

std::string replaced(const Heap& heap, Text text, Text from, Text to) {
  std::string result;
  bool is_first = true;
  for_each_piece(text, from, [&](Text piece) {
    if (!std::exchange(is_first, false)) result += to;
    result += piece;
    check_value_size(heap.memory(), result.size());
    return true;
  });
  return result;
}

std::string reversed(Text text) {
  std::string result(text.size(), ' ');
  while (!text.empty()) {
    const Text character = take_character(text);
    character.copy(result.data() + text.size(), character.size());
  }
  return result;
}

// With ASCII on both sides, no byte of another character changes.
std::string translated_bytes(Text text, Text from, Text to) {
  std::string result(text);
  std::size_t size = 0;
  for (const char byte : text) {
    const auto place = static_cast<std::size_t>(std::ranges::find(from, byte) - from.begin());
    if (place == from.size() || place < to.size())
      result[size++] = place == from.size() ? byte : to[place];
  }
  result.resize(size);
  return result;
}

std::string translated(Text text, Text from, Text to) {
  constexpr std::size_t most_searched = 16;
  if (from.size() <= most_searched && is_ascii(from) && is_ascii(to)) {
    require_room_if_large(text.size());
    return translated_bytes(text, from, to);
  }
  std::unordered_map<Text, Text> replacements;
  while (!from.empty()) replacements.emplace(take_character(from), take_character(to));
  std::string result;
  while (!text.empty()) {
    const Text character = take_character(text);
    count_work(character.size());
    require_room_to_grow(result, character.size());
    const auto found = replacements.find(character);
    result += found == replacements.end() ? character : found->second;
  }
  return result;
}

Text split_part(Text text, Text separator, Word number) {
  if (number == 0) {
    throw Error(sqlstate::invalid_parameter_value, "field position must not be zero");
  }
  if (number < 0) {
    ++number;
    for_each_piece(text, separator, [&](Text /*piece*/) {
      ++number;
      return true;
    });
  }
  Text part = "";
  for_each_piece(text, separator, [&](Text piece) {
    if (--number == 0) part = piece;
    return number > 0;
  });
  return part;
}

// With a NULL separator the pieces are the characters. A third argument is the text of NULL.
void string_to_table(const Call& call, std::size_t row, Emit emit) {
  Heap& heap = call.context.heap;
  if (call.arguments[0][row] == null_word) return;
  Text text = heap.bytes(call.arguments[0][row]);
  const Word separator = call.arguments[1][row];
  const auto emit_piece = [&](Text piece) {
    Word value = heap.intern(piece);
    if (call.types.size() > 2 && value == call.arguments[2][row]) value = null_word;
    return emit(&value);
  };
  if (separator != null_word && !text.empty()) {
    return for_each_piece(text, heap.bytes(separator), emit_piece);
  }
  while (!text.empty()) {
    if (!emit_piece(take_character(text))) return;
  }
}

void string_to_array(const Call& call, Word* out) {
  for (std::size_t row = 0; row < call.rows; ++row) {
    const bool is_null = call.arguments[0][row] == null_word;
    out[row] = is_null ? null_word : generated_array(string_to_table, call, row);
  }
}

}  // namespace

void add_string_functions(Registry& registry) {
  using enum TypeId;
  constexpr Failure never = Failure::never;
  constexpr Failure too_long = Failure::overflow;
  registry.scalar("length", {text}, int4, kernel<character_count>, never);
  registry.alias("char_length", "length");
  registry.alias("character_length", "length");
  registry.scalar("octet_length", {text}, int4, kernel<octet_count>, never);
  registry.scalar("octet_length", {bpchar}, int4, kernel<octet_count>, never);
  registry.scalar("bit_length", {text}, int4, kernel<bit_count>, never);

  registry.scalar("lower", {text}, text, kernel<to_lower_case>, never);
  registry.alias("casefold", "lower");
  registry.scalar("upper", {text}, text, kernel<to_upper_case>, never);
  registry.scalar("initcap", {text}, text, kernel<to_initial_capitals>, never);

  registry.scalar("substr", {text, int4}, text, kernel<substring_from>, never);
  registry.scalar("substr", {text, int4, int4}, text, kernel<substring_of>);
  registry.alias("substring", "substr");
  registry.scalar("left", {text, int4}, text, kernel<left_part>, never);
  registry.scalar("right", {text, int4}, text, kernel<right_part>, never);
  registry.scalar("strpos", {text, text}, int4, kernel<position_in>, never);
  registry.alias("position", "strpos");
  registry.scalar("starts_with", {text, text}, boolean, kernel<has_prefix>, never).properties.role =
      Role::starts_with;
  registry.alias("^@", "starts_with");
  registry.scalar("overlay", {text, text, int4}, text, kernel<overlay_at>);
  registry.scalar("overlay", {text, text, int4, int4}, text, kernel<overlay_for>);

  registry.scalar("btrim", {text}, text, kernel<trim_blanks<true, true>>, never);
  registry.scalar("ltrim", {text}, text, kernel<trim_blanks<true, false>>, never);
  registry.scalar("rtrim", {text}, text, kernel<trim_blanks<false, true>>, never);
  registry.scalar("btrim", {text, text}, text, kernel<trim_characters<true, true>>, never);
  registry.scalar("ltrim", {text, text}, text, kernel<trim_characters<true, false>>, never);
  registry.scalar("rtrim", {text, text}, text, kernel<trim_characters<false, true>>, never);
  registry.scalar("lpad", {text, int4}, text, kernel<pad_with_blanks<true>>, too_long);
  registry.scalar("rpad", {text, int4}, text, kernel<pad_with_blanks<false>>, too_long);
  registry.scalar("lpad", {text, int4, text}, text, kernel<pad_with<true>>, too_long);
  registry.scalar("rpad", {text, int4, text}, text, kernel<pad_with<false>>, too_long);

  registry.scalar("repeat", {text, int4}, text, kernel<repeated>, too_long);
  registry.scalar("replace", {text, text, text}, text, kernel<replaced>, too_long);
  registry.scalar("reverse", {text}, text, kernel<reversed>, never);
  registry.scalar("translate", {text, text, text}, text, kernel<translated>, too_long);

  registry.scalar("split_part", {text, text, int4}, text, kernel<split_part>);
  const auto add_splitters = [&](Signature parameters) {
    registry.scalar("string_to_array", parameters, {array, text}, string_to_array, too_long)
        .strict = false;
    registry.generator("string_to_table", parameters, text, string_to_table).strict = false;
  };
  add_splitters({text, text});
  add_splitters({text, text, text});
}

}  // namespace kleene::engine::inline values
