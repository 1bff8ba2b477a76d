// The string types: text, varchar(n) and char(n). All are UTF-8 and sort by bytes.
#include <fmt/core.h>

#include "values/builtins.h"
#include "values/kernel.h"
#include "values/text/utf8.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {
namespace {

void write_text(const Heap& heap, const Type& /*type*/, Word value, std::string& out) {
  out += heap.bytes(value);
}

Word parse_text(Heap& heap, const Type& /*type*/, std::string_view text) {
  return heap.intern(text);
}

int compare_texts(const Heap& heap, const Type& /*type*/, Word left, Word right) {
  return heap.bytes(left).compare(heap.bytes(right));
}

std::string_view without_padding(std::string_view text) {
  return text.substr(0, text.find_last_not_of(' ') + 1);
}

int compare_padded(const Heap& heap, const Type& /*type*/, Word left, Word right) {
  return without_padding(heap.bytes(left)).compare(without_padding(heap.bytes(right)));
}

Word unpad(Heap& heap, Word value) {
  const std::string_view text = heap.bytes(value);
  return text.ends_with(' ') ? heap.intern(without_padding(text)) : value;
}

Word padded_key(Heap& heap, const Type& /*type*/, Word value) { return unpad(heap, value); }

Word fit_varchar(Heap& heap, const Type& type, Word value, CastContext context) {
  const std::string_view text = heap.bytes(value);
  const std::size_t end = utf8_offset(text, type.modifier);
  if (end == text.size()) return value;
  if (context != CastContext::explicit_ && without_padding(text).size() > end) {
    throw Error(sqlstate::string_data_right_truncation,
                "value too long for type " + type_name(type));
  }
  return heap.intern(text.substr(0, end));
}

Word fit_char(Heap& heap, const Type& type, Word value, CastContext context) {
  const std::string_view text = heap.bytes(value);
  const std::int64_t missing = type.modifier - utf8_length(text);
  if (missing <= 0) return fit_varchar(heap, type, value, context);
  return heap.intern(std::string(text).append(missing, ' '));
}

}  // namespace

void add_text_types(Registry& registry) {
  using enum TypeId;
  registry.type(unknown, {write_text, parse_text, compare_texts});
  registry.type(text, {write_text, parse_text, compare_texts});
  registry.type(varchar, {write_text, parse_text, compare_texts, nullptr, fit_varchar});
  registry.type(bpchar, {write_text, parse_text, compare_padded, padded_key, fit_char});

  registry.cast(text, varchar, CastContext::implicit, nullptr);
  registry.cast(varchar, text, CastContext::implicit, nullptr);
  for (const TypeId other : {text, varchar}) {
    registry.cast(other, bpchar, CastContext::implicit, nullptr);
    registry.cast(bpchar, other, CastContext::implicit, kernel<unpad>, Failure::never);
  }
}

}  // namespace kleene::engine::inline values
