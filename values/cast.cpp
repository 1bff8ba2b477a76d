#include "values/cast.h"

#include <algorithm>

#include "values/builtins.h"
#include "values/datetime/text_clock.h"
#include "values/kernel.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {
namespace {

bool is_string_type(TypeId id) {
  return id == TypeId::text || id == TypeId::varchar || id == TypeId::bpchar;
}

std::string cast_by_writing(const Call& call, Word value) {
  return value_text(call.context.heap, *call.types[0], value);
}

Word cast_by_parsing(const Call& call, std::string_view text) {
  return builtins().operations(call.result.id).parse(call.context.heap, call.result, text);
}

Cast general_cast(std::string_view name) { return {find_functions(name).front()}; }

// The cast between two types, leaving modifiers aside.
std::optional<Cast> find_conversion(const Type& from, const Type& to, CastContext context) {
  if (from.id >= TypeId::any || to.id >= TypeId::any) return std::nullopt;
  if (from.id == to.id) {
    if (from.id != TypeId::array)
      return from.has_name_of(to) ? std::optional(Cast{}) : std::nullopt;
    const auto of_elements = find_conversion(element_of(from), element_of(to), context);
    if (!of_elements || of_elements->function == nullptr) return of_elements;
  }
  if (const auto& entry = builtins().cast_between(from.id, to.id)) {
    return entry->context <= context ? std::optional(entry->cast) : std::nullopt;
  }
  if (from.id == TypeId::unknown) {
    return is_string_type(to.id) ? Cast{} : general_cast("kleene.parse");
  }
  // A composite type is kept as the text of its rows.
  const bool is_composite = from.id == TypeId::record && to.id == TypeId::opaque;
  if ((is_string_type(to.id) || is_composite) && context >= CastContext::assignment) {
    return general_cast("kleene.write");
  }
  if (is_string_type(from.id) && to.id != TypeId::unknown && context == CastContext::explicit_) {
    return general_cast("kleene.parse");
  }
  return std::nullopt;
}

template <CastContext context>
void convert_and_fit(const Call& call, Word* out) {
  const Cast conversion = *find_conversion(*call.types[0], call.result, CastContext::explicit_);
  const Word* converted = call.arguments[0];
  if (conversion.function != nullptr) {
    conversion.function->scalar(call, out);
    converted = out;
  }
  std::transform(converted, converted + call.rows, out, [&](Word value) {
    return fit_modifier(call.context.heap, call.result, value, context);
  });
}

void cast_with_clock(const Call& call, Word* out) {
  const TextClock clock(call.context.transaction_time);
  find_cast(*call.types[0], call.result, CastContext::explicit_)->function->scalar(call, out);
}

}  // namespace

std::optional<Cast> find_cast(const Type& from, const Type& to, CastContext context) {
  const std::optional<Cast> conversion = find_conversion(from, to, context);
  const bool fits = from.id == to.id && from.element == to.element && from.modifier == to.modifier;
  if (!conversion || to.modifier < 0 || fits) return conversion;
  return general_cast(context == CastContext::explicit_ ? "kleene.cut" : "kleene.fit");
}

std::optional<Cast> find_clock_cast(const Type& from, const Type& to) {
  const auto held = [](const Type& type) {
    return type.id == TypeId::array ? type.element : type.id;
  };
  const bool is_moment = held(to) >= TypeId::date && held(to) <= TypeId::timestamptz;
  if (!is_moment || !is_string_type(held(from))) return std::nullopt;
  return general_cast("kleene.cast_with_clock");
}

Word cast_value(Context& context, const Cast& cast, const Type& from, const Type& to, Word value) {
  if (cast.function == nullptr) return value;
  const Type* const types[] = {&from};
  const Word* const arguments[] = {&value};
  Word result = null_word;
  cast.function->scalar({context, *cast.function, types, to, arguments, 1}, &result);
  return result;
}

Word fit_modifier(Heap& heap, const Type& type, Word value, CastContext context) {
  if (type.modifier < 0 || value == null_word) return value;
  return builtins().operations(type.id).fit(heap, type, value, context);
}

void add_general_casts(Registry& registry) {
  const auto add = [&](std::string_view name, ScalarKernel convert, Failure failure) {
    Function& function = registry.scalar(name, {TypeId::any}, TypeId::any, convert, failure);
    function.name = "cast";
    function.properties = {Role::cast};
  };
  add("kleene.write", kernel<cast_by_writing>, Failure::never);
  add("kleene.parse", kernel<cast_by_parsing>, Failure::domain);
  add("kleene.fit", convert_and_fit<CastContext::assignment>, Failure::domain);
  add("kleene.cut", convert_and_fit<CastContext::explicit_>, Failure::domain);
  Function& with_clock = registry.scalar("kleene.cast_with_clock", {TypeId::any}, TypeId::any,
                                         cast_with_clock, Failure::domain);
  with_clock.name = "cast";
  with_clock.properties = {Role::cast};
  with_clock.volatility = Volatility::stable;
}

}  // namespace kleene::engine::inline values
