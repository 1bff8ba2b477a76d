#include "database/instance/conversion.h"

#include <array>
#include <cstdint>
#include <string>
#include <utility>

#include <fmt/core.h>

#include "storage/formats/encoding.h"
#include "values/text_form.h"

namespace kleene::engine::inline database {
namespace {

bool holds_integer(TypeId type, std::int64_t value) {
  return type == TypeId::int8 || (type == TypeId::int4 && std::in_range<std::int32_t>(value)) ||
         (type == TypeId::int2 && std::in_range<std::int16_t>(value)) ||
         (type == TypeId::uint8 && value >= 0);
}

Kind kind_of(const Type& type) {
  switch (type.id) {
    case TypeId::boolean:
      return Kind::boolean;
    case TypeId::int2:
    case TypeId::int4:
    case TypeId::int8:
      return Kind::integer;
    case TypeId::float4:
    case TypeId::float8:
      return Kind::real;
    default:
      return Kind::text;
  }
}

}  // namespace

Type type_of(Kind kind) {
  switch (kind) {
    case Kind::boolean:
      return TypeId::boolean;
    case Kind::integer:
      return TypeId::int8;
    case Kind::real:
      return TypeId::float8;
    default:
      return TypeId::text;
  }
}

std::vector<Column> public_columns(const std::vector<Field>& fields) {
  std::vector<Column> columns;
  columns.reserve(fields.size());
  for (const Field& field : fields) {
    columns.push_back({field.name, type_name(field.type), kind_of(field.type)});
  }
  return columns;
}

Word to_word(Heap& heap, const Type& type, const Value& value) {
  if (value.is_null()) return null_word;
  switch (value.kind()) {
    case Kind::boolean:
      if (type.id == TypeId::boolean) return value.boolean() ? 1 : 0;
      return parse_value(heap, type, value.boolean() ? "true" : "false");
    case Kind::integer:
      if (holds_integer(type.id, value.integer())) return from_int64(value.integer());
      return parse_value(heap, type, std::to_string(value.integer()));
    case Kind::real:
      if (type.id == TypeId::float8) return from_double(value.real());
      return parse_value(heap, type, fmt::format("{}", value.real()));
    default:
      require_valid_text(value.text());
      return parse_value(heap, type, value.text());
  }
}

Value to_value(const Heap& heap, const Type& type, Word word) {
  if (word == null_word) return {};
  switch (kind_of(type)) {
    case Kind::boolean:
      return word != 0;
    case Kind::integer:
      return word;
    case Kind::real:
      return to_double(word);
    default:
      return value_text(heap, type, word);
  }
}

kleene::Error wrong_kind(std::string_view what, Kind kind, Kind wanted) {
  const auto name = [](Kind named) {
    return std::array{"a boolean", "an integer", "a real",
                      "a text"}[static_cast<std::size_t>(named)];
  };
  return {std::string(sqlstate::datatype_mismatch),
          fmt::format("{} is {}, not {}", what, name(kind), name(wanted))};
}

kleene::Error unexpected_null(std::string_view what) {
  return {std::string(sqlstate::null_value_not_allowed), fmt::format("{} is NULL", what)};
}

kleene::Error public_error(const Error& error) {
  kleene::Error converted(error.code, error.message);
  converted.detail = error.detail;
  converted.hint = error.hint;
  if (error.offset >= 0) converted.offset = error.offset;
  if (const auto& place = error.position) {
    converted.position = {place->file, place->line, place->column, place->source_line};
  }
  return converted;
}

}  // namespace kleene::engine::inline database
