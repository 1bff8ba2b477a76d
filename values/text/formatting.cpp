// Putting texts together: ||, concat, format, string_agg and the quoting functions.
#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <vector>

#include "values/builtins.h"
#include "values/kernel.h"
#include "values/running_call.h"
#include "values/text/quoting.h"
#include "values/text/utf8.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {
namespace {

void append_checked(const Heap& heap, std::string_view text, std::string& out) {
  check_value_size(heap.memory(), out.size() + text.size());
  out += text;
}

// Appends an argument, which is not NULL, in its text form.
void append_argument(const Call& call, std::size_t argument, std::size_t row, std::string& out) {
  const Heap& heap = call.context.heap;
  const Word value = call.arguments[argument][row];
  if (call.types[argument]->id == TypeId::text) return append_checked(heap, heap.bytes(value), out);
  write_value(heap, *call.types[argument], value, out);
  check_value_size(heap.memory(), out.size());
}

// The kernel of a function that appends a row's text to a string, or returns false for NULL.
template <bool (*write)(const Call&, std::size_t, std::string&)>
void write_texts(const Call& call, Word* out) {
  Heap& heap = call.context.heap;
  for (std::size_t a = 0; a < call.types.size(); ++a) {
    if (call.types[a]->id == TypeId::text) heap.strings().prefetch({call.arguments[a], call.rows});
  }
  TextBatch texts(call, out);
  for (std::size_t row = 0; row < call.rows; ++row) {
    if (row % 16 == 0) call.context.check_interrupt();
    write(call, row, texts.bytes()) ? texts.add_written() : texts.add_null();
  }
}

template <bool (*write)(const Call&, std::size_t, std::string&)>
constexpr Kernel text_kernel{write_texts<write>, Kernel::all_arguments};

// Unlike concat, || converts by a cast, which spells booleans out. Rewrites rely on its taking any
// number of operands.
bool write_joined(const Call& call, std::size_t row, std::string& out) {
  if (has_null_argument(call, row)) return false;
  for (std::size_t argument = 0; argument < call.types.size(); ++argument) {
    if (call.types[argument]->id == TypeId::boolean) {
      out += call.arguments[argument][row] != 0 ? "true" : "false";
    } else {
      append_argument(call, argument, row, out);
    }
  }
  return true;
}

bool write_concat(const Call& call, std::size_t row, std::string& out) {
  for (std::size_t argument = 0; argument < call.types.size(); ++argument) {
    if (call.arguments[argument][row] != null_word) append_argument(call, argument, row, out);
  }
  return true;
}

bool write_separated(const Call& call, std::size_t row, std::string& out) {
  if (call.arguments[0][row] == null_word) return false;
  bool is_first = true;
  for (std::size_t argument = 1; argument < call.types.size(); ++argument) {
    if (call.arguments[argument][row] == null_word) continue;
    if (!std::exchange(is_first, false)) append_argument(call, 0, row, out);
    append_argument(call, argument, row, out);
  }
  return true;
}

// Unlike `sql_string`, it does not depend on the setting standard_conforming_strings.
std::string quote_literal(std::string_view text) {
  if (text.find('\\') == std::string_view::npos) return sql_string(text);
  std::string escaped;
  require_room_to_grow(escaped, 2 * text.size());
  for (const char c : text) escaped.append(c == '\\' ? 2 : 1, c);
  escaped = sql_string(escaped);
  return 'E' + escaped;
}

// Runs format(), whose specifiers are %[position$][-][width]type.
class FormatReader {
 public:
  FormatReader(const Call& call, std::size_t row)
      : call_(call), row_(row), rest_(call.context.heap.bytes(call.arguments[0][row])) {}

  void write(std::string& out) {
    while (!rest_.empty()) {
      if (!accept('%')) {
        out += take();
      } else if (accept('%')) {
        out += '%';
      } else {
        write_specifier(out);
      }
    }
  }

 private:
  [[noreturn]] static void fail(std::string message) {
    throw Error(sqlstate::invalid_parameter_value, std::move(message));
  }

  bool accept(char c) {
    if (!rest_.starts_with(c)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  char take() {
    if (rest_.empty()) fail("unterminated format() type specifier");
    const char c = rest_.front();
    rest_.remove_prefix(1);
    return c;
  }

  std::optional<std::int32_t> read_number() {
    std::int32_t number = 0;
    if (rest_.starts_with('-')) return std::nullopt;
    const auto [end, error] = std::from_chars(rest_.data(), rest_.data() + rest_.size(), number);
    if (error == std::errc::result_out_of_range) {
      throw Error(sqlstate::numeric_value_out_of_range, "number is out of range");
    }
    if (error != std::errc()) return std::nullopt;
    rest_.remove_prefix(end - rest_.data());
    return number;
  }

  std::optional<std::int32_t> read_position() {
    const std::string_view start = rest_;
    const std::optional<std::int32_t> position = read_number();
    if (!position || !accept('$')) {
      rest_ = start;
      return std::nullopt;
    }
    if (position == 0) fail("format specifies argument 0, but arguments are numbered from 1");
    return position;
  }

  // The text of the argument at `position`, or else of the one after the last used.
  std::optional<std::string> argument(std::optional<std::int32_t> position) {
    used_ = position ? *position : used_ + 1;
    if (used_ >= call_.types.size()) fail("too few arguments for format()");
    const Word value = call_.arguments[used_][row_];
    if (value == null_word) return std::nullopt;
    return value_text(call_.context.heap, *call_.types[used_], value);
  }

  std::int64_t read_width() {
    if (!accept('*')) return read_number().value_or(0);
    return parse_value(call_.context.heap, TypeId::int4, argument(read_position()).value_or("0"));
  }

  std::string converted(char type, std::optional<std::int32_t> position) {
    if (type != 's' && type != 'L' && type != 'I') {
      fail(fmt::format("unrecognized format() type specifier \"{}\"", type));
    }
    const std::optional<std::string> text = argument(position);
    if (type == 's') return text.value_or("");
    if (type == 'L') return text ? quote_literal(*text) : "NULL";
    if (text) return sql_name(*text);
    throw Error(sqlstate::null_value_not_allowed,
                "null values cannot be formatted as an SQL identifier");
  }

  void write_specifier(std::string& out) {
    const std::optional<std::int32_t> position = read_position();
    bool pads_after = false;
    while (accept('-')) pads_after = true;
    const std::int64_t width = read_width();
    std::string text = converted(take(), position);
    const std::int64_t padding = std::max<std::int64_t>(std::abs(width) - utf8_length(text), 0);
    check_value_size(call_.context.heap.memory(), out.size() + text.size() + padding);
    out += text.insert(pads_after || width < 0 ? text.size() : 0, padding, ' ');
  }

  const Call& call_;
  std::size_t row_;
  std::string_view rest_;
  std::size_t used_ = 0;
};

bool write_format(const Call& call, std::size_t row, std::string& out) {
  if (call.arguments[0][row] == null_word) return false;
  FormatReader(call, row).write(out);
  return true;
}

bool write_literal(const Call& call, std::size_t row, std::string& out) {
  std::string text;
  if (!write_joined(call, row, text)) return false;
  out += quote_literal(text);
  return true;
}

bool write_nullable(const Call& call, std::size_t row, std::string& out) {
  if (!write_literal(call, row, out)) out += "NULL";
  return true;
}

Word string_agg(const Call& call) {
  std::string text;
  bool is_first = true;
  for (std::size_t row = 0; row < call.rows; ++row) {
    if (call.arguments[0][row] == null_word) continue;
    const bool has_separator = call.arguments[1][row] != null_word;
    if (!std::exchange(is_first, false) && has_separator) append_argument(call, 1, row, text);
    append_argument(call, 0, row, text);
  }
  return is_first ? null_word : call.context.heap.intern(text);
}

}  // namespace

void add_text_formatting(Registry& registry) {
  using enum TypeId;
  constexpr Failure too_long = Failure::overflow;
  for (const Signature sides :
       {Signature{text, text}, Signature{text, anynonarray}, Signature{anynonarray, text}}) {
    registry.scalar("||", sides, text, text_kernel<write_joined>, too_long).properties = {
        Role::join_text};
  }

  const auto add_variadic = [&](std::string_view name, Signature parameters, Kernel write,
                                Failure failure) {
    Function& function = registry.scalar(name, parameters, text, write, failure);
    function.variadic = true;
    function.strict = false;
  };
  add_variadic("concat", {any}, text_kernel<write_concat>, too_long);
  add_variadic("concat_ws", {text, any}, text_kernel<write_separated>, too_long);
  add_variadic("format", {text, any}, text_kernel<write_format>, Failure::domain);
  registry.scalar("format", {text}, text, text_kernel<write_format>);

  registry.scalar("quote_ident", {text}, text, kernel<sql_name>, too_long);
  for (const TypeId type : {text, anyelement}) {
    registry.scalar("quote_literal", {type}, text, text_kernel<write_literal>, too_long);
    registry.scalar("quote_nullable", {type}, text, text_kernel<write_nullable>, too_long).strict =
        false;
  }
  registry.aggregate("string_agg", {text, text}, text, string_agg).reads_bytes =
      Kernel::all_arguments;
}

}  // namespace kleene::engine::inline values
