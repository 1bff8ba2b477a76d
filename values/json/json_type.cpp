// The types json and jsonb: jsonb's order and containment, and their casts.
#include <fmt/core.h>

#include <algorithm>
#include <unordered_set>

#include "values/builtins.h"
#include "values/compare.h"
#include "values/json/canonical.h"
#include "values/json/json.h"
#include "values/json/parser.h"
#include "values/kernel.h"
#include "values/running_call.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {
namespace {

void write_document(const Heap& heap, const Type& /*type*/, Word value, std::string& out) {
  out += heap.bytes(value);
}

Word parse_document(Heap& heap, const Type& type, std::string_view text) {
  return make_json(heap, type.id, text);
}

Word jsonb_key(Heap& heap, const Type& /*type*/, Word value) {
  const std::string_view text = heap.bytes(value);
  if (text.find('.') == std::string_view::npos) return value;
  return make_canonical(heap, text, JsonNumbers::shortest);
}

int compare_json_numbers(std::string_view left, std::string_view right) {
  const bool is_negative = left.starts_with('-');
  if (is_negative != right.starts_with('-')) return is_negative ? -1 : 1;
  const auto magnitude = [](std::string_view number) {
    return std::pair(std::min(number.find('.'), number.size()), shortest_number(number));
  };
  return three_way(magnitude(left), magnitude(right)) * (is_negative ? -1 : 1);
}

int compare_json(Json left, Json right) {
  if (left.kind() != right.kind()) return three_way(left.kind(), right.kind());
  if (left.kind() == JsonKind::number) return compare_json_numbers(left.text(), right.text());
  if (left.is_scalar()) return left.unquoted().compare(right.unquoted());
  const std::vector<JsonMember> a = left.members();
  const std::vector<JsonMember> b = right.members();
  int order = three_way(a.size(), b.size());
  for (std::size_t i = 0; order == 0 && i < a.size(); ++i) {
    if (left.kind() == JsonKind::object) order = compare_json(a[i].key, b[i].key);
    if (order == 0) order = compare_json(a[i].value, b[i].value);
  }
  return order;
}

int compare_documents(const Heap& heap, const Type& /*type*/, Word left, Word right) {
  const Json a(heap.bytes(left));
  const Json b(heap.bytes(right));
  // PostgreSQL sorts an empty array at the top level before everything else.
  if (a.text() == "[]" || b.text() == "[]") return a.text() == "[]" ? -1 : 1;
  return compare_json(a, b);
}

// Equal scalars of a jsonb have equal identities.
std::string_view scalar_identity(Json scalar) {
  return scalar.kind() == JsonKind::number ? shortest_number(scalar.text()) : scalar.text();
}

bool json_contains(Json whole, Json part);

bool array_contains_all(Json array, std::span<const JsonMember> parts) {
  std::unordered_set<std::string_view> scalars;
  std::vector<Json> containers;
  for (const JsonMember& member : array.members()) {
    if (member.value.is_scalar()) {
      constexpr std::size_t bytes_per_scalar = 128;  // With its share of the list of members.
      if (scalars.size() == scalars.bucket_count())
        require_room(2 * scalars.size() * bytes_per_scalar);
      scalars.insert(scalar_identity(member.value));
    } else {
      containers.push_back(member.value);
    }
  }
  return std::ranges::all_of(parts, [&](const JsonMember& part) {
    if (part.value.is_scalar()) return scalars.contains(scalar_identity(part.value));
    return std::ranges::any_of(containers,
                               [&](Json one) { return json_contains(one, part.value); });
  });
}

bool json_contains(Json whole, Json part) {
  if (whole.kind() != part.kind()) return false;
  if (whole.is_scalar()) return scalar_identity(whole) == scalar_identity(part);
  if (whole.kind() == JsonKind::array) return array_contains_all(whole, part.members());
  // The keys of both objects are in the same order.
  const std::vector<JsonMember> members = whole.members();
  auto next = members.begin();
  return std::ranges::all_of(part.members(), [&](const JsonMember& wanted) {
    while (next != members.end() && next->key.text() != wanted.key.text()) ++next;
    return next != members.end() && json_contains(next->value, wanted.value);
  });
}

bool document_contains(std::string_view whole_text, std::string_view part_text) {
  const Json whole(whole_text);
  const JsonMember part{Json(part_text), Json(part_text)};
  if (whole.kind() == JsonKind::array && part.value.is_scalar()) {
    return array_contains_all(whole, {&part, 1});
  }
  return json_contains(whole, part.value);
}

bool document_is_contained(std::string_view part, std::string_view whole) {
  return document_contains(whole, part);
}

Word json_to_jsonb(Heap& heap, std::string_view text) {
  return make_canonical(heap, text, JsonNumbers::as_written);
}

Word jsonb_to_scalar(const Call& call, std::string_view text) {
  const Json json(text);
  const Type result(call.result.id);
  if (json.kind() == JsonKind::null) return null_word;
  if (json.kind() != (result.id == TypeId::boolean ? JsonKind::boolean : JsonKind::number)) {
    throw Error(
        sqlstate::invalid_parameter_value,
        fmt::format("cannot cast jsonb {} to type {}", json.kind_name(), type_name(result)));
  }
  if (result.id == TypeId::boolean) return Word{text == "true"};
  const Word number = parse_value(call.context.heap, TypeId::numeric, text);
  const Cast cast = *find_cast(TypeId::numeric, result, CastContext::explicit_);
  return cast_value(call.context, cast, TypeId::numeric, result, number);
}

}  // namespace

Word make_json(Heap& heap, TypeId type, std::string_view text) {
  validate_json(text);
  return type == TypeId::jsonb ? json_to_jsonb(heap, text) : heap.intern(text);
}

void add_json_types(Registry& registry) {
  using enum TypeId;
  registry.type(json, {write_document, parse_document});
  registry.type(jsonb, {write_document, parse_document, compare_documents, jsonb_key});
  registry.cast(json, jsonb, CastContext::assignment, kernel<json_to_jsonb>);
  registry.cast(jsonb, json, CastContext::assignment, nullptr);
  for (const TypeId scalar : {boolean, int2, int4, int8, float4, float8, numeric}) {
    registry.cast(jsonb, scalar, CastContext::explicit_, kernel<jsonb_to_scalar>);
  }
  registry.scalar("@>", {jsonb, jsonb}, boolean, kernel<document_contains>, Failure::never);
  registry.scalar("<@", {jsonb, jsonb}, boolean, kernel<document_is_contained>, Failure::never);
}

}  // namespace kleene::engine::inline values
