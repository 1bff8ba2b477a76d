// The boolean type.
#include "values/builtins.h"
#include "values/kernel.h"
#include "values/text/ascii.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {
namespace {

void write_boolean(const Heap& /*heap*/, const Type& /*type*/, Word value, std::string& out) {
  out += value != 0 ? 't' : 'f';
}

// Any prefix of a word will do, if no other word shares it.
Word parse_boolean(Heap& /*heap*/, const Type& type, std::string_view text) {
  const std::string prefix = ascii_lower(trim_spaces(text));
  const auto starts = [&](std::string_view word) { return word.starts_with(prefix); };
  const bool is_true = starts("true") || starts("yes") || starts("on") || starts("1");
  const bool is_false = starts("false") || starts("no") || starts("off") || starts("0");
  if (is_true == is_false) throw invalid_text_form(type, text);
  return is_true ? 1 : 0;
}

std::string_view boolean_to_text(bool value) { return value ? "true" : "false"; }
bool integer_to_boolean(Word value) { return value != 0; }

}  // namespace

void add_boolean_type(Registry& registry) {
  using enum TypeId;
  registry.type(boolean, {write_boolean, parse_boolean});
  registry.cast(boolean, int4, CastContext::explicit_, nullptr);
  registry.cast(int4, boolean, CastContext::explicit_, kernel<integer_to_boolean>, Failure::never);
  for (const TypeId string : {text, varchar, bpchar}) {
    registry.cast(boolean, string, CastContext::assignment, kernel<boolean_to_text>,
                  Failure::never);
  }
}

}  // namespace kleene::engine::inline values
