#include "sql/bind/lifted_literal.h"

#include <charconv>
#include <optional>
#include <utility>

#include "values/datetime/text_clock.h"
#include "values/text_form.h"

namespace kleene::engine::inline sql {
namespace {

std::optional<Word> integer_written(const std::string& text) {
  std::int64_t value = 0;
  const char* const end = text.data() + text.size();
  const auto [stop, failure] = std::from_chars(text.data(), end, value);
  if (failure != std::errc() || stop != end || value == null_word) return std::nullopt;
  return value;
}

}  // namespace

Word LiftedLiteral::convert(const syntax::Literal& other, Context& context) const {
  const TextClock clock(context.transaction_time);
  return cast_value(context, cast, written, type, value_as_written(other, context.heap));
}

TypeId type_as_written(const syntax::Literal& literal) {
  if (literal.kind == syntax::Literal::Kind::string) return TypeId::unknown;
  const std::optional<Word> integer = integer_written(literal.text);
  if (!integer) return TypeId::numeric;
  return std::in_range<std::int32_t>(*integer) ? TypeId::int4 : TypeId::int8;
}

Word value_as_written(const syntax::Literal& literal, Heap& heap) {
  if (literal.kind == syntax::Literal::Kind::string) return heap.intern(literal.text);
  const std::optional<Word> integer = integer_written(literal.text);
  return integer ? *integer : parse_value(heap, TypeId::numeric, literal.text);
}

}  // namespace kleene::engine::inline sql
