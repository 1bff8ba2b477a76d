#include "values/text_form.h"

#include <fmt/core.h>

#include "values/builtins.h"

namespace kleene::engine::inline values {

void write_value(const Heap& heap, const Type& type, Word value, std::string& out) {
  builtins().operations(type.id).write(heap, type, value, out);
}

std::string value_text(const Heap& heap, const Type& type, Word value) {
  if (value == null_word) return "NULL";
  std::string text;
  write_value(heap, type, value, text);
  return text;
}

Word parse_value(Heap& heap, const Type& type, std::string_view text) {
  const Word value = builtins().operations(type.id).parse(heap, type, text);
  return fit_modifier(heap, type, value, CastContext::assignment);
}

Error invalid_text_form(const Type& type, std::string_view text) {
  return {sqlstate::invalid_text_representation,
          fmt::format("invalid input syntax for type {}: \"{}\"", type_name(type, false), text)};
}

}  // namespace kleene::engine::inline values
