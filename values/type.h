// The types of values, shared by SQL and Datalog.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace kleene::engine {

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

  // Ignores `fields`.
  bool operator==(const Type& other) const {
    return id == other.id && element == other.element && exact == other.exact &&
           modifier == other.modifier;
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

// As PostgreSQL spells it: "integer", "character varying(40)", "text[]".
std::string type_name(const Type& type, bool with_modifier = true);

// The type of that internal or SQL name ("int4", "integer") with modifiers as written: (10, 2).
// Raises PostgreSQL's error for bad modifiers, and 0A000 for its types that Kleene lacks.
std::optional<Type> find_type(std::string_view name, std::span<const int> modifiers = {});

// Words of these types order as signed integers.
constexpr bool orders_as_integer(TypeId id) {
  return (id >= TypeId::boolean && id <= TypeId::int8) ||
         (id >= TypeId::date && id <= TypeId::timestamptz);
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

}  // namespace kleene::engine
