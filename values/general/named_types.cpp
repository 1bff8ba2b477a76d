// Enums, and the types that are only kept as their text.
//
// An enum's word is the handle of its place among the labels, in four bytes, followed by the label.
// So it orders as bytes do, and can be printed even inside a record, which keeps no type's name.
#include <fmt/core.h>

#include "values/arrays/array.h"
#include "values/builtins.h"
#include "values/kernel.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {
namespace {

constexpr std::size_t label_place_bytes = 4;

Word enum_value(Heap& heap, const NamedType& type, std::size_t place) {
  std::string bytes;
  for (std::size_t byte = label_place_bytes; byte-- > 0;) {
    bytes += static_cast<char>(place >> 8 * byte);
  }
  return heap.intern(bytes + type.labels[place]);
}

void write_enum(const Heap& heap, const Type& /*type*/, Word value, std::string& out) {
  out += heap.bytes(value).substr(label_place_bytes);
}

Word parse_enum(Heap& heap, const Type& type, std::string_view text) {
  if (type.named == nullptr) throw unsupported("reading an enum whose type is not known");
  const std::vector<std::string>& labels = type.named->labels;
  const auto found = std::ranges::find(labels, text);
  if (found != labels.end()) return enum_value(heap, *type.named, found - labels.begin());
  throw Error(sqlstate::invalid_text_representation,
              fmt::format("invalid input value for enum {}: \"{}\"", type_name(type), text));
}

int compare_enums(const Heap& heap, const Type& /*type*/, Word left, Word right) {
  return heap.bytes(left).compare(heap.bytes(right));
}

std::vector<Word> enum_values(const Call& call) {
  const Type& type = *call.types[0];
  if (type.id != TypeId::enumeration || type.named == nullptr) {
    throw Error(sqlstate::undefined_function,
                fmt::format("function {}({}) does not exist", call.function.name, type_name(type)));
  }
  std::vector<Word> values;
  values.reserve(type.named->labels.size());
  for (std::size_t place = 0; place < type.named->labels.size(); ++place) {
    values.push_back(enum_value(call.context.heap, *type.named, place));
  }
  return values;
}

template <bool is_first>
void enum_end(const Call& call, Word* out) {
  const std::vector<Word> values = enum_values(call);
  if (values.empty()) {
    throw Error(sqlstate::object_not_in_prerequisite_state,
                fmt::format("enum {} contains no values", type_name(*call.types[0])));
  }
  std::fill_n(out, call.rows, is_first ? values.front() : values.back());
}

// With two arguments, a NULL leaves that end of the range open.
void enum_range(const Call& call, Word* out) {
  const std::vector<Word> values = enum_values(call);
  for (std::size_t row = 0; row < call.rows; ++row) {
    auto first = values.begin();
    auto end = values.end();
    if (call.types.size() == 2 && call.arguments[0][row] != null_word) {
      first = std::ranges::find(values, call.arguments[0][row]);
    }
    if (call.types.size() == 2 && call.arguments[1][row] != null_word) {
      end = std::ranges::find(values, call.arguments[1][row]);
      if (end != values.end()) ++end;
    }
    out[row] = make_array(call.context.heap, *call.types[0], {first, std::max(first, end)});
  }
}

void write_opaque(const Heap& heap, const Type& /*type*/, Word value, std::string& out) {
  out += heap.bytes(value);
}

Word parse_opaque(Heap& heap, const Type& /*type*/, std::string_view text) {
  return heap.intern(text);
}

// The arguments are a SQLSTATE, a message, and a value that keeps the call from being a constant.
void raise_error(const Call& call, Word* /*out*/) {
  if (call.rows == 0) return;
  const Heap& heap = call.context.heap;
  throw Error(heap.bytes(call.arguments[0][0]), std::string(heap.bytes(call.arguments[1][0])));
}

}  // namespace

void add_named_types(Registry& registry) {
  using enum TypeId;
  registry.type(enumeration, {write_enum, parse_enum, compare_enums});
  registry.scalar("enum_first", {anyelement}, anyelement, enum_end<true>).strict = false;
  registry.scalar("enum_last", {anyelement}, anyelement, enum_end<false>).strict = false;
  registry.scalar("enum_range", {anyelement}, anyarray, enum_range).strict = false;
  registry.scalar("enum_range", {anyelement, anyelement}, anyarray, enum_range).strict = false;
  registry.type(opaque, {write_opaque, parse_opaque});
  registry.scalar("kleene.raise", {text, text, any}, any, raise_error).strict = false;
}

}  // namespace kleene::engine::inline values
