#include "values/type.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "values/error.h"
#include "values/records/record.h"

namespace kleene::engine::inline values {
namespace {

struct TypeSpelling {
  std::string_view name;
  TypeId id;
};

// A type's first spelling is the one that messages use, and its last the internal one.
constexpr TypeSpelling sql_type_spellings[] = {
    {"unknown", TypeId::unknown},
    {"boolean", TypeId::boolean},
    {"bool", TypeId::boolean},
    {"smallint", TypeId::int2},
    {"int2", TypeId::int2},
    {"integer", TypeId::int4},
    {"int", TypeId::int4},
    {"int4", TypeId::int4},
    {"bigint", TypeId::int8},
    {"int8", TypeId::int8},
    {"real", TypeId::float4},
    {"float4", TypeId::float4},
    {"double precision", TypeId::float8},
    {"float8", TypeId::float8},
    {"numeric", TypeId::numeric},
    {"text", TypeId::text},
    {"character varying", TypeId::varchar},
    {"varchar", TypeId::varchar},
    {"character", TypeId::bpchar},
    {"bpchar", TypeId::bpchar},
    {"date", TypeId::date},
    {"time without time zone", TypeId::time},
    {"time", TypeId::time},
    {"timestamp without time zone", TypeId::timestamp},
    {"timestamp", TypeId::timestamp},
    {"timestamp with time zone", TypeId::timestamptz},
    {"timestamptz", TypeId::timestamptz},
    {"interval", TypeId::interval},
    {"uuid", TypeId::uuid},
    {"json", TypeId::json},
    {"jsonb", TypeId::jsonb},
    {"bytea", TypeId::bytea},
    {"record", TypeId::record},
};

// Types that no SQL statement can name.
constexpr TypeSpelling internal_type_spellings[] = {
    {"enum", TypeId::enumeration},
    {"kept as text", TypeId::opaque},
    {"unsigned", TypeId::uint8},
    {"term", TypeId::term},
    {"\"any\"", TypeId::any},
    {"anyelement", TypeId::anyelement},
    {"anynonarray", TypeId::anynonarray},
    {"anyarray", TypeId::anyarray},
    {"anycompatible", TypeId::anycompatible},
    {"anycompatiblearray", TypeId::anycompatiblearray},
};

// PostgreSQL's own types that are kept as text. Each has a space on either side.
constexpr std::string_view opaque_type_names =
    " aclitem bit box char cid cidr circle datemultirange daterange inet int2vector int4multirange"
    " int4range int8multirange int8range jsonpath line lseg macaddr macaddr8 money nummultirange"
    " numrange oid oidvector path pg_lsn pg_snapshot point polygon refcursor regclass regcollation"
    " regconfig regdictionary regnamespace regoper regoperator regproc regprocedure regrole regtype"
    " tid timetz tsmultirange tsquery tsrange tstzmultirange tstzrange tsvector txid_snapshot "
    "varbit"
    " xid xid8 xml ";

constexpr int max_string_length = 10 * 1024 * 1024;
constexpr int max_numeric_precision = 1000;

std::string_view plain_type_name(TypeId id) {
  const auto* found = std::ranges::find(sql_type_spellings, id, &TypeSpelling::id);
  if (found != std::end(sql_type_spellings)) return found->name;
  return std::ranges::find(internal_type_spellings, id, &TypeSpelling::id)->name;
}

std::string interval_type_name(std::int32_t modifier) {
  constexpr std::pair<IntervalField, std::string_view> names[] = {
      {interval_year, "year"}, {interval_month, "month"},   {interval_day, "day"},
      {interval_hour, "hour"}, {interval_minute, "minute"}, {interval_second, "second"}};
  std::vector<std::string_view> fields;
  for (const auto& [field, name] : names) {
    if ((interval_fields(modifier) & field) != 0) fields.push_back(name);
  }
  std::string text = "interval";
  if (interval_fields(modifier) != all_interval_fields && !fields.empty()) {
    text += fmt::format(" {}", fields.front());
    if (fields.size() > 1) text += fmt::format(" to {}", fields.back());
  }
  const int digits = interval_digits(modifier);
  return digits == max_second_digits ? text : fmt::format("{}({})", text, digits);
}

Error bad_modifier(std::string message) {
  return {sqlstate::invalid_parameter_value, std::move(message)};
}

std::int32_t numeric_modifier_from(std::span<const int> written) {
  if (written.size() > 2) throw bad_modifier("invalid NUMERIC type modifier");
  const int precision = written[0];
  const int scale = written.size() == 2 ? written[1] : 0;
  if (precision < 1 || precision > max_numeric_precision) {
    throw bad_modifier(fmt::format("NUMERIC precision {} must be between 1 and {}", precision,
                                   max_numeric_precision));
  }
  if (scale < -max_numeric_precision || scale > max_numeric_precision) {
    throw bad_modifier(fmt::format("NUMERIC scale {0} must be between -{1} and {1}", scale,
                                   max_numeric_precision));
  }
  return numeric_modifier(precision, scale);
}

std::int32_t length_modifier_from(std::string_view name, std::span<const int> written) {
  if (written.size() != 1) throw bad_modifier("invalid type modifier");
  if (written[0] < 1) {
    throw bad_modifier(fmt::format("length for type {} must be at least 1", name));
  }
  if (written[0] > max_string_length) {
    throw bad_modifier(fmt::format("length for type {} cannot exceed {}", name, max_string_length));
  }
  return written[0];
}

std::int32_t second_digits_from(std::span<const int> written) {
  if (written.empty()) return max_second_digits;
  if (written.size() != 1) throw bad_modifier("invalid type modifier");
  if (written[0] < 0) throw bad_modifier("precision must not be negative");
  return std::min(written[0], max_second_digits);
}

std::int32_t modifier_from(TypeId id, std::string_view name, std::span<const int> written) {
  switch (id) {
    case TypeId::numeric:
      return numeric_modifier_from(written);
    case TypeId::varchar:
      return length_modifier_from("varchar", written);
    case TypeId::bpchar:
      return length_modifier_from("char", written);
    case TypeId::time:
    case TypeId::timestamp:
    case TypeId::timestamptz:
      return second_digits_from(written);
    case TypeId::interval:
      return ((written[0] & all_interval_fields) << 16) | second_digits_from(written.subspan(1));
    default:
      throw Error(sqlstate::syntax_error,
                  fmt::format("type modifier is not allowed for type \"{}\"", name));
  }
}

}  // namespace

Type array_of(const Type& element) {
  if (element.id == TypeId::array) return element;
  Type array = element;
  array.id = TypeId::array;
  array.element = element.id;
  return array;
}

Type element_of(const Type& array) {
  Type element = array;
  element.id = array.element;
  element.element = TypeId::unknown;
  return element;
}

Type record_of(std::vector<Field> fields) {
  check_row_type(fields);
  Type record(TypeId::record);
  record.fields = std::make_shared<const std::vector<Field>>(std::move(fields));
  return record;
}

bool has_spellings(const Type& type) {
  if (equal_by_word(type) || type.exact) return false;
  if (type.id == TypeId::array) return has_spellings(element_of(type));
  if (type.id == TypeId::record && type.fields) {
    return std::ranges::any_of(*type.fields,
                               [](const Field& field) { return has_spellings(field.type); });
  }
  // A modifier gives every value the same scale, or the same padding.
  return type.modifier < 0 || (type.id != TypeId::numeric && type.id != TypeId::bpchar);
}

Type exactly(Type type) {
  type.exact = true;
  return type;
}

Type named_type(TypeId id, NamedType named) {
  Type type(id);
  type.named = std::make_shared<const NamedType>(std::move(named));
  return type;
}

std::optional<Type> opaque_part(const Type& type) {
  if (type.id == TypeId::opaque) return type;
  if (type.id == TypeId::array) return opaque_part(element_of(type));
  if (type.fields == nullptr) return std::nullopt;
  for (const Field& field : *type.fields) {
    if (std::optional<Type> part = opaque_part(field.type)) return part;
  }
  return std::nullopt;
}

std::string type_name(const Type& type, bool with_modifier) {
  if (type.id == TypeId::array) return type_name(element_of(type), with_modifier) + "[]";
  if (type.named != nullptr) return type.named->name + (with_modifier ? type.named->modifiers : "");
  const std::string_view name = plain_type_name(type.id);
  if (!with_modifier || type.modifier < 0) return std::string(name);
  switch (type.id) {
    case TypeId::numeric:
      return fmt::format("numeric({},{})", numeric_precision(type.modifier),
                         numeric_scale(type.modifier));
    case TypeId::time:
    case TypeId::timestamp:
    case TypeId::timestamptz: {
      const std::size_t space = name.find(' ');
      return fmt::format("{}({}){}", name.substr(0, space), type.modifier, name.substr(space));
    }
    case TypeId::interval:
      return interval_type_name(type.modifier);
    default:
      return fmt::format("{}({})", name, type.modifier);
  }
}

std::string_view internal_type_name(TypeId id) {
  std::string_view name = plain_type_name(id);
  for (const TypeSpelling& spelling : sql_type_spellings)
    name = spelling.id == id ? spelling.name : name;
  return name;
}

std::optional<Type> find_type(std::string_view name, std::span<const int> modifiers) {
  if (name == "decimal" || name == "name") name = name == "name" ? "text" : "numeric";
  const auto* found = std::ranges::find(sql_type_spellings, name, &TypeSpelling::name);
  if (found == std::end(sql_type_spellings)) {
    if (name.find(' ') != std::string_view::npos ||
        opaque_type_names.find(fmt::format(" {} ", name)) == std::string_view::npos) {
      return std::nullopt;
    }
    return named_type(
        TypeId::opaque,
        {.name = name == "char" ? "\"char\"" : std::string(name),
         .modifiers = modifiers.empty() ? "" : fmt::format("({})", modifiers.front())});
  }
  Type type(found->id);
  if (!modifiers.empty()) type.modifier = modifier_from(type.id, name, modifiers);
  return type;
}

}  // namespace kleene::engine::inline values
