// The types of values, shared by SQL and Datalog.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace kleene::engine::inline values {

enum class TypeId : std::uint8_t {
  unknown,  // An SQL literal whose type is still open. Its word is a text.
  boolean,
  int2,
  int4,
  int8,  // Also Datalog's `number`.
  float4,
  float8,  // Also Datalog's `float`, with `exact` set.
  numeric,
  text,  // Also Datalog's `symbol`.
  varchar,
  bpchar,
  date,
  time,
  timestamp,
  timestamptz,
  interval,
  uuid,
  json,
  jsonb,
  bytea,
  enumeration,
  opaque,  // Any other of PostgreSQL's or an extension's types. Its word is its text.
  record,
  array,
  uint8,  // Datalog's `unsigned`.
  term,   // A Datalog record or algebraic value.

  // Only in function signatures, with PostgreSQL's meanings.
  any,
  anyelement,
  anynonarray,
  anyarray,
  anycompatible,
  anycompatiblearray,
};

struct Field;

// What tells one enum or opaque type from another.
struct NamedType {
  std::uint64_t id = 0;   // The catalog's, if the database defines it. Others go by their names.
  std::string name;       // As SQL writes it.
  std::string modifiers;  // As written, with their parentheses.
  std::vector<std::string> labels;  // Of an enum, in order.

  bool is(const NamedType& other) const {
    return id == other.id && (id != 0 || name == other.name);
  }
};

struct Type {
  Type() = default;
  Type(TypeId type_id) : id(type_id) {}

  TypeId id = TypeId::unknown;
  TypeId element = TypeId::unknown;  // Of an array.
  // Values are the same only if they print the same: 1.0 differs from 1.00, and 0 from -0.
  bool exact = false;
  // Length, or precision and scale, of the type or its element; -1 if there is none.
  std::int32_t modifier = -1;
  // The fields of a record (or of an array's records), where the binder knows them. Record values
  // describe themselves, so nothing needs these to read one.
  std::shared_ptr<const std::vector<Field>> fields;
  // Of an enum or an opaque type, or of an array of one. Their values too describe themselves.
  std::shared_ptr<const NamedType> named;

  // Ignores `fields`.
  bool operator==(const Type& other) const {
    return id == other.id && element == other.element && exact == other.exact &&
           modifier == other.modifier && has_name_of(other);
  }
  bool has_name_of(const Type& other) const {
    return named == nullptr || other.named == nullptr || named->is(*other.named);
  }
};

// A named and typed part of a record, a relation or a result.
struct Field {
  std::string name;
  Type type;
};

Type array_of(const Type& element);
Type element_of(const Type& array);
Type record_of(std::vector<Field> fields);
Type exactly(Type type);
Type named_type(TypeId id, NamedType named);

// The first opaque type that this is or holds, if any.
std::optional<Type> opaque_part(const Type& type);

// As PostgreSQL spells it: "integer", "character varying(40)", "text[]".
std::string type_name(const Type& type, bool with_modifier = true);

// As PostgreSQL's catalog has it: "int4", "varchar".
std::string_view internal_type_name(TypeId id);

// The type of that internal or SQL name ("int4", "integer") with modifiers as written: (10, 2).
// Raises PostgreSQL's error for bad modifiers.
std::optional<Type> find_type(std::string_view name, std::span<const int> modifiers = {});

// A numeric's precision and scale share its modifier. The scale may be negative.
constexpr std::int32_t numeric_modifier(int precision, int scale) {
  return (precision << 16) | (scale & 0xFFFF);
}
constexpr int numeric_precision(std::int32_t modifier) { return modifier >> 16; }
constexpr int numeric_scale(std::int32_t modifier) { return static_cast<std::int16_t>(modifier); }

// An interval's modifier is the mask of its fields as PostgreSQL's grammar numbers them, and its
// digits of a second.
enum IntervalField : std::int32_t {
  interval_month = 1 << 1,
  interval_year = 1 << 2,
  interval_day = 1 << 3,
  interval_hour = 1 << 10,
  interval_minute = 1 << 11,
  interval_second = 1 << 12,
  all_interval_fields = 0x7FFF,
};
inline constexpr int max_second_digits = 6;
constexpr std::int32_t interval_fields(std::int32_t modifier) { return modifier >> 16; }
constexpr int interval_digits(std::int32_t modifier) { return modifier & 0xFFFF; }

// Words of these types order as signed integers.
constexpr bool orders_as_integer(TypeId id) {
  return (id >= TypeId::boolean && id <= TypeId::int8) ||
         (id >= TypeId::date && id <= TypeId::timestamptz);
}

// Whether reading a word as the other type keeps the order of values.
constexpr bool orders_alike(TypeId a, TypeId b) {
  const auto is_text = [](TypeId id) { return id == TypeId::text || id == TypeId::varchar; };
  const auto is_float = [](TypeId id) { return id == TypeId::float4 || id == TypeId::float8; };
  return a == b || (orders_as_integer(a) && orders_as_integer(b)) || (is_text(a) && is_text(b)) ||
         (is_float(a) && is_float(b));
}

// Words of these types may refer to the Heap.
constexpr bool uses_heap(TypeId id) {
  return !orders_as_integer(id) && id != TypeId::float4 && id != TypeId::float8 &&
         id != TypeId::uint8;
}

// Whether equal values of the type always have equal words. If not, hash their `key_of`.
inline bool equal_by_word(const Type& type) {
  switch (type.id) {
    case TypeId::array:
      return false;
    case TypeId::float4:
    case TypeId::float8:
    case TypeId::numeric:
    case TypeId::bpchar:
    case TypeId::interval:
    case TypeId::jsonb:
    case TypeId::record:
      return type.exact;
    default:
      return true;
  }
}

// Whether equal values of the type can be told apart, as 1.0 and 1.00, 0 and -0, or '1 month' and
// '30 days' can. Each of those is a spelling of the value.
bool has_spellings(const Type& type);

// Whether the type is a signed integer, a float or a numeric.
constexpr bool is_signed_number(TypeId id) { return id >= TypeId::int2 && id <= TypeId::numeric; }

// Whether the type's numbers include NaN and the infinities.
constexpr bool has_non_finite_numbers(TypeId id) {
  return id >= TypeId::float4 && id <= TypeId::numeric;
}

}  // namespace kleene::engine::inline values
