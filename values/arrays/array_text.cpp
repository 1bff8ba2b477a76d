#include "values/arrays/array_text.h"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <vector>

#include "values/running_call.h"
#include "values/text/ascii.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {
namespace {

bool spells_null(std::string_view text) { return text.size() == 4 && ascii_lower(text) == "null"; }

void write_array_element(std::string_view text, std::string& out) {
  const bool is_plain = text.find_first_of("\"\\{}, \t\n\v\f\r") == std::string_view::npos;
  if (is_plain && !text.empty() && !spells_null(text)) {
    out += text;
    return;
  }
  require_room_to_grow(
      out, text.size() + std::ranges::count(text, '"') + std::ranges::count(text, '\\'));
  out += '"';
  for (const char c : text) {
    if (c == '"' || c == '\\') out += '\\';
    out += c;
  }
  out += '"';
}

class ArrayReader {
 public:
  ArrayReader(Heap& heap, const Type& type, std::string_view text)
      : heap_(heap), element_(type.element), text_(text), rest_(text) {
    element_.named = type.named;
  }

  Word read() {
    std::vector<Dimension> declared = read_bounds();
    if (!accept('{')) fail("Array value must start with \"{\" or dimension information.");
    read_level(0);
    if (!trim_spaces(rest_).empty()) fail("Junk after closing right brace.");
    if (declared.empty()) {
      declared = dimensions_;
    } else if (!std::ranges::equal(declared, dimensions_, {}, &Dimension::length,
                                   &Dimension::length)) {
      fail("Specified array dimensions do not match array contents.");
    }
    return reshape_array(heap_, make_array(heap_, element_, elements_), declared);
  }

 private:
  [[noreturn]] void fail(std::string detail) const {
    throw Error(sqlstate::invalid_text_representation,
                fmt::format("malformed array literal: \"{}\"", text_))
        .with_detail(std::move(detail));
  }

  [[noreturn]] void fail_ragged() const {
    fail("Multidimensional arrays must have sub-arrays with matching dimensions.");
  }

  [[noreturn]] void fail_unexpected() const {
    fail(rest_.empty() ? "Unexpected end of input." : "Unexpected character.");
  }

  bool accept(char c) {
    while (!rest_.empty() && is_ascii_space(rest_.front())) rest_.remove_prefix(1);
    if (!rest_.starts_with(c)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  char take() {
    if (rest_.empty()) fail_unexpected();
    const char c = rest_.front();
    rest_.remove_prefix(1);
    return c;
  }

  std::int32_t read_bound() {
    accept('+');
    std::int32_t bound = 0;
    const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), bound);
    if (error == std::errc::result_out_of_range) {
      throw Error(sqlstate::program_limit_exceeded, "array bound is out of integer range");
    }
    if (error != std::errc()) fail("\"[\" must introduce explicitly-specified array dimensions.");
    rest_.remove_prefix(end - rest_.data());
    return bound;
  }

  std::vector<Dimension> read_bounds() {
    std::vector<Dimension> bounds;
    while (accept('[')) {
      check_dimension_count(bounds.size() + 1);
      std::int32_t lower = 1;
      std::int32_t upper = read_bound();
      if (accept(':')) lower = std::exchange(upper, read_bound());
      if (!accept(']')) fail("Missing \"]\" after array dimensions.");
      if (upper < lower) {
        throw Error(sqlstate::array_subscript_error, "upper bound cannot be less than lower bound");
      }
      bounds.push_back({static_cast<std::int32_t>(std::int64_t{upper} - lower + 1), lower});
    }
    if (!bounds.empty() && !accept('=')) fail("Missing \"=\" after array dimensions.");
    return bounds;
  }

  // Reads from after an opening brace to after its closing one.
  void read_level(std::size_t level) {
    check_dimension_count(level + 1);
    if (level == dimensions_.size()) {
      if (!elements_.empty()) fail_ragged();
      dimensions_.push_back({unknown_length, 1});
    }
    std::int32_t length = 0;
    if (!accept('}')) {
      do {
        read_item(level);
        ++length;
      } while (accept(','));
      if (!accept('}')) fail_unexpected();
    }
    std::int32_t& expected = dimensions_[level].length;
    if (expected != unknown_length && expected != length) fail_ragged();
    expected = length;
  }

  void read_item(std::size_t level) {
    if (accept('{')) return read_level(level + 1);
    if (level + 1 != dimensions_.size()) fail_ragged();
    elements_.push_back(accept('"') ? read_quoted() : read_bare());
  }

  Word read_quoted() {
    std::string text;
    for (char c = take(); c != '"'; c = take()) text += c == '\\' ? take() : c;
    return parse_value(heap_, element_, text);
  }

  Word read_bare() {
    std::string text;
    std::size_t significant = 0;  // The length without trailing spaces.
    bool has_escape = false;
    while (!rest_.starts_with(',') && !rest_.starts_with('}')) {
      const char c = take();
      if (c == '{' || c == '"') fail("Incorrectly quoted array element.");
      has_escape |= c == '\\';
      text += c == '\\' ? take() : c;
      if (!is_ascii_space(c)) significant = text.size();
    }
    text.resize(significant);
    if (text.empty()) fail_unexpected();
    return !has_escape && spells_null(text) ? null_word : parse_value(heap_, element_, text);
  }

  static constexpr std::int32_t unknown_length = -1;

  Heap& heap_;
  Type element_;
  std::string_view text_;
  std::string_view rest_;
  std::vector<Dimension> dimensions_;
  std::vector<Word> elements_;
};

}  // namespace

std::string dimensions_text(std::span<const Dimension> dimensions) {
  std::string text;
  for (const Dimension each : dimensions) text += fmt::format("[{}:{}]", each.lower, each.upper());
  return text;
}

void write_nested(const Heap& heap, Word array, std::string_view brackets,
                  FunctionRef<void(Word)> write_element, std::string& out) {
  const std::vector<Dimension> dimensions = array_dimensions(heap, array);
  const std::size_t depth = std::max<std::size_t>(dimensions.size(), 1);
  out.append(depth, brackets[0]);
  std::size_t index = 0;
  for (const Word value : array_elements(heap, array)) {
    if (index > 0) {
      std::size_t ended = 0;  // Subarrays that end before this element.
      for (std::size_t rest = index; rest % dimensions[depth - 1 - ended].length == 0; ++ended) {
        rest /= dimensions[depth - 1 - ended].length;
      }
      out.append(ended, brackets[1]).append(1, ',').append(ended, brackets[0]);
    }
    const std::size_t start = out.size();
    write_element(value);
    count_work(out.size() - start);
    check_value_size(heap.memory(), out.size());
    ++index;
  }
  out.append(depth, brackets[1]);
}

void write_array(const Heap& heap, const Type& type, Word array, std::string& out) {
  const std::vector<Dimension> dimensions = array_dimensions(heap, array);
  if (std::ranges::any_of(dimensions, [](Dimension each) { return each.lower != 1; })) {
    out += dimensions_text(dimensions) + '=';
  }
  const Type element(type.element);
  const auto write_element = [&](Word value) {
    if (value == null_word) {
      out += "NULL";
    } else {
      write_array_element(value_text(heap, element, value), out);
    }
  };
  write_nested(heap, array, "{}", write_element, out);
}

Word parse_array(Heap& heap, const Type& type, std::string_view text) {
  return ArrayReader(heap, type, text).read();
}

}  // namespace kleene::engine::inline values
