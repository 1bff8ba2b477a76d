#include "storage/formats/arrow/source_type.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <optional>

#include "storage/formats/arrow/decimal256.h"
#include "storage/formats/arrow/metadata.h"
#include "storage/formats/encoding.h"
#include "values/records/record.h"

namespace kleene::engine::inline storage::arrow {
namespace {

constexpr int most_type_depth = 64;
constexpr std::int64_t milli = 1'000;
constexpr std::int64_t micro = 1'000'000;
constexpr std::int64_t nano = 1'000'000'000;

struct PlainFormat {
  std::string_view format;
  Layout layout;
  TypeId type;
  std::int64_t width = 0;
  std::int64_t ticks_per_second = 0;
};

constexpr auto plain_formats = std::to_array<PlainFormat>({
    {"n", Layout::null, TypeId::text},
    {"b", Layout::boolean, TypeId::boolean},
    {"c", Layout::signed_integer, TypeId::int2, 1},
    {"s", Layout::signed_integer, TypeId::int2, 2},
    {"i", Layout::signed_integer, TypeId::int4, 4},
    {"l", Layout::signed_integer, TypeId::int8, 8},
    {"C", Layout::unsigned_integer, TypeId::int2, 1},
    {"S", Layout::unsigned_integer, TypeId::int4, 2},
    {"I", Layout::unsigned_integer, TypeId::int8, 4},
    {"L", Layout::unsigned_integer, TypeId::numeric, 8},
    {"e", Layout::floating_point, TypeId::float4, 2},
    {"f", Layout::floating_point, TypeId::float4, 4},
    {"g", Layout::floating_point, TypeId::float8, 8},
    {"u", Layout::bytes, TypeId::text, 4},
    {"U", Layout::bytes, TypeId::text, 8},
    {"vu", Layout::byte_views, TypeId::text},
    {"z", Layout::bytes, TypeId::bytea, 4},
    {"Z", Layout::bytes, TypeId::bytea, 8},
    {"vz", Layout::byte_views, TypeId::bytea},
    {"tdD", Layout::days, TypeId::date, 4},
    {"tdm", Layout::ticks, TypeId::date, 8, milli},
    {"tts", Layout::ticks, TypeId::time, 4, 1},
    {"ttm", Layout::ticks, TypeId::time, 4, milli},
    {"ttu", Layout::ticks, TypeId::time, 8, micro},
    {"ttn", Layout::ticks, TypeId::time, 8, nano},
    {"tss:", Layout::ticks, TypeId::timestamp, 8, 1},
    {"tsm:", Layout::ticks, TypeId::timestamp, 8, milli},
    {"tsu:", Layout::ticks, TypeId::timestamp, 8, micro},
    {"tsn:", Layout::ticks, TypeId::timestamp, 8, nano},
    {"tDs", Layout::ticks, TypeId::interval, 8, 1},
    {"tDm", Layout::ticks, TypeId::interval, 8, milli},
    {"tDu", Layout::ticks, TypeId::interval, 8, micro},
    {"tDn", Layout::ticks, TypeId::interval, 8, nano},
    {"tiM", Layout::interval, TypeId::interval, 4},
    {"tiD", Layout::interval, TypeId::interval, 8},
    {"tin", Layout::interval, TypeId::interval, 16},
});

std::optional<SourceType> plain_type(std::string_view format) {
  const bool has_zone = format.starts_with("ts") && format.size() > 4;
  const auto found = std::ranges::find(plain_formats, has_zone ? format.substr(0, 4) : format,
                                       &PlainFormat::format);
  if (found == plain_formats.end()) return std::nullopt;
  SourceType source{found->layout, has_zone ? TypeId::timestamptz : found->type, found->width,
                    found->ticks_per_second};
  if (source.type.id == TypeId::numeric) source.type.modifier = numeric_modifier(20, 0);
  return source;
}

// The numbers after the colon of "d:12,2" or "w:16".
std::vector<int> format_numbers(std::string_view format) {
  std::vector<int> numbers;
  for (const char* next = format.begin() + format.find(':'); next != format.end();) {
    const auto [end, fault] = std::from_chars(next + 1, format.end(), numbers.emplace_back());
    if (fault != std::errc() || (end != format.end() && *end != ',')) {
      throw malformed("its format has a bad number");
    }
    next = end;
  }
  return numbers;
}

int fixed_size(std::string_view format) {
  const std::vector<int> numbers = format_numbers(format);
  if (numbers.size() != 1 || numbers[0] < 0) throw malformed("its format has a bad size");
  return numbers[0];
}

SourceType decimal_type(std::string_view format) {
  std::vector<int> numbers = format_numbers(format);
  if (numbers.size() == 2) numbers.push_back(128);
  const auto is_width = [](int bits) {
    return bits == 32 || bits == 64 || bits == 128 || bits == 256;
  };
  if (numbers.size() != 3 || !is_width(numbers[2]) || numbers[0] > most_decimal256_digits) {
    throw malformed("its decimal has a bad precision or width");
  }
  return {.layout = Layout::decimal,
          .type = *find_type("numeric", std::span(numbers).first(2)),
          .width = numbers[2] / 8,
          .scale = numbers[1]};
}

SourceType type_at_depth(const ArrowSchema* schema, int depth);

// A list of lists is an array of several dimensions, which has the same type.
SourceType list_type(Layout layout, std::int64_t width, const ArrowSchema& schema, int depth) {
  if (schema.n_children != 1) throw malformed("a list must have one child");
  SourceType element = type_at_depth(schema.children[0], depth + 1);
  Type type = element.type.id == TypeId::array ? element.type : array_of(element.type);
  return {.layout = layout, .type = std::move(type), .width = width, .children = {element}};
}

SourceType structure_type(const ArrowSchema& schema, int depth) {
  SourceType source{.layout = Layout::structure};
  std::vector<Field> fields;
  for (const ArrowSchema* child : std::span(schema.children, schema.n_children)) {
    source.children.push_back(type_at_depth(child, depth + 1));
    const std::string name = child->name != nullptr ? child->name : "";
    if (valid_utf8_prefix(name).size < name.size()) throw malformed("a name is not UTF-8");
    fields.push_back({name, source.children.back().type});
  }
  check_row_type(fields);
  source.type = record_of(std::move(fields));
  return source;
}

SourceType storage_type(const ArrowSchema& schema, int depth) {
  const std::string_view format = schema.format;
  if (std::optional<SourceType> plain = plain_type(format)) return std::move(*plain);
  if (format.starts_with("d:")) return decimal_type(format);
  if (format.starts_with("w:")) return {Layout::fixed_bytes, TypeId::bytea, fixed_size(format)};
  if (format == "+l" || format == "+m") return list_type(Layout::list, 4, schema, depth);
  if (format == "+L") return list_type(Layout::list, 8, schema, depth);
  if (format.starts_with("+w:")) {
    return list_type(Layout::fixed_list, fixed_size(format), schema, depth);
  }
  if (format == "+s") return structure_type(schema, depth);
  if (format.starts_with("+u")) throw unsupported("Arrow's union type");
  if (format.starts_with("+v")) throw unsupported("Arrow's list view type");
  if (format == "+r") throw unsupported("Arrow's run-end encoding");
  throw unsupported(fmt::format("the Arrow format {:?}", format));
}

SourceType dictionary_type(SourceType indexes, const ArrowSchema& values, int depth) {
  if (indexes.layout != Layout::signed_integer && indexes.layout != Layout::unsigned_integer) {
    throw malformed("a dictionary's indexes must be integers");
  }
  SourceType source{.layout = Layout::dictionary,
                    .children = {std::move(indexes), type_at_depth(&values, depth + 1)}};
  source.type = source.children[1].type;
  return source;
}

// An unknown extension's storage may not mean what its values do, so it is refused.
void apply_extension(std::string_view name, SourceType& source) {
  if (name == uuid_extension && source.layout == Layout::fixed_bytes && source.width == 16) {
    source.type = TypeId::uuid;
  } else if (name == json_extension && source.type.id == TypeId::text) {
    source.type = TypeId::json;
  } else if (!name.empty()) {
    throw unsupported(fmt::format("the Arrow extension type {:?}", name));
  }
}

SourceType type_at_depth(const ArrowSchema* schema, int depth) {
  if (schema == nullptr || schema->format == nullptr) throw malformed("a type has no format");
  if (depth > most_type_depth) {
    throw Error(sqlstate::statement_too_complex,
                fmt::format("Arrow types nest more than {} deep", most_type_depth));
  }
  check_children(*schema);
  SourceType source = storage_type(*schema, depth);
  apply_extension(extension_name(*schema), source);
  if (schema->dictionary == nullptr) return source;
  return dictionary_type(std::move(source), *schema->dictionary, depth);
}

}  // namespace

SourceType source_type(const ArrowSchema* schema) { return type_at_depth(schema, 0); }

void check_children(const ArrowSchema& schema) {
  if (schema.n_children < 0 || (schema.n_children > 0 && schema.children == nullptr) ||
      std::count(schema.children, schema.children + schema.n_children, nullptr) > 0) {
    throw malformed("a type lacks its children");
  }
}

Error malformed(std::string_view fault) {
  return {sqlstate::data_exception, fmt::format("malformed Arrow data: {}", fault)};
}

}  // namespace kleene::engine::inline storage::arrow
