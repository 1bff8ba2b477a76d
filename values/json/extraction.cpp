// Taking JSON apart: ->, #>, ?, and the functions that turn a document into rows.
#include <fmt/core.h>

#include <algorithm>

#include "values/arrays/array.h"
#include "values/builtins.h"
#include "values/json/json.h"
#include "values/kernel.h"

namespace kleene::engine::inline values {
namespace {

Json first_argument(const Call& call, std::size_t row) {
  return Json(call.context.heap.bytes(call.arguments[0][row]));
}

// A part of a document as a value of `type`: json, jsonb or text.
Word extracted(Heap& heap, std::optional<Json> part, const Type& type) {
  if (!part) return null_word;
  if (type.id != TypeId::text) return heap.intern(part->text());
  return part->kind() == JsonKind::null ? null_word : heap.intern(part->unquoted());
}

Word extract_member(const Call& call, std::string_view document, std::string_view name) {
  return extracted(call.context.heap, Json(document).member(name), call.result);
}

Word extract_element(const Call& call, std::string_view document, Word index) {
  const Json json(document);
  // A jsonb scalar acts as an array of itself.
  const bool is_itself =
      call.types[0]->id == TypeId::jsonb && json.is_scalar() && (index == 0 || index == -1);
  return extracted(call.context.heap, is_itself ? json : json.element(index), call.result);
}

Word follow_path(const Call& call, Json document, std::span<const Word> path) {
  std::optional<Json> part = document;
  for (const Word step : path) {
    if (!part || step == null_word) return null_word;
    const std::string_view name = call.context.heap.bytes(step);
    const std::optional<std::int32_t> index = json_path_index(name);
    part = part->kind() == JsonKind::array && index ? part->element(*index) : part->member(name);
  }
  return extracted(call.context.heap, part, call.result);
}

Word extract_by_array(const Call& call, std::string_view document, Word path) {
  return follow_path(call, Json(document), array_elements(call.context.heap, path));
}

Word extract_by_arguments(const Call& call, std::size_t row) {
  std::vector<Word> path;
  for (std::size_t i = 1; i < call.types.size(); ++i) path.push_back(call.arguments[i][row]);
  return follow_path(call, first_argument(call, row), path);
}

// Whether `name` is a key of the object, a string in the array, or the string itself.
bool has_name(std::string_view document, std::string_view name) {
  const auto is_name = [&](Json one) {
    return one.kind() == JsonKind::string && one.unquoted() == name;
  };
  const Json json(document);
  return is_name(json) || std::ranges::any_of(json.members(), is_name, &JsonMember::key);
}

template <bool needs_all>
bool has_names(const Heap& heap, std::string_view document, Word names) {
  for (const Word name : array_elements(heap, names)) {
    if (name != null_word && has_name(document, heap.bytes(name)) != needs_all) return !needs_all;
  }
  return needs_all;
}

std::string_view json_kind_name(std::string_view document) { return Json(document).kind_name(); }

Json expect_kind(const Call& call, Json json, JsonKind kind) {
  if (json.kind() == kind) return json;
  throw Error(sqlstate::invalid_parameter_value,
              fmt::format("cannot call {} on a non-{}", call.function.name,
                          kind == JsonKind::array ? "array" : "object"));
}

Word json_array_length(const Call& call, std::string_view document) {
  return std::ssize(expect_kind(call, Json(document), JsonKind::array).members());
}

// Generates a row for each member: its key, its value, or both.
template <JsonKind kind, bool has_key, bool has_value>
void generate_members(const Call& call, std::size_t row, Emit emit) {
  if (has_null_argument(call, row)) return;
  Heap& heap = call.context.heap;
  expect_kind(call, first_argument(call, row), kind).for_each([&](const JsonMember& member) {
    Word columns[2];
    if (has_key) columns[0] = heap.intern(member.key.unquoted());
    if (has_value) {
      columns[has_key ? 1 : 0] = extracted(heap, member.value, call.function.outputs.back().type);
    }
    return emit(columns);
  });
}

// The names of the functions that give parts of one type of document as one type of result.
struct ExtractorNames {
  std::string_view step;
  std::string_view path;
  std::string_view extract_path;
  std::string_view each;
  std::string_view array_elements;
};

void add_extractors(Registry& registry, TypeId document, TypeId result, ExtractorNames names) {
  using enum TypeId;
  constexpr Failure bad_escape = Failure::overflow;
  registry.scalar(names.step, {document, text}, result, kernel<extract_member>, bad_escape);
  registry.scalar(names.step, {document, int4}, result, kernel<extract_element>, bad_escape);
  registry.scalar(names.path, {document, {array, text}}, result, kernel<extract_by_array>,
                  bad_escape);
  registry.scalar(names.extract_path, {document, text}, result, row_kernel<extract_by_arguments>)
      .variadic = true;
  registry.generator(names.each, {document}, record, generate_members<JsonKind::object, true, true>)
      .outputs = {{"key", text}, {"value", result}};
  registry
      .generator(names.array_elements, {document}, result,
                 generate_members<JsonKind::array, false, true>)
      .outputs = {{"value", result}};
}

}  // namespace

void add_json_extraction(Registry& registry) {
  using enum TypeId;
  add_extractors(registry, json, json,
                 {"->", "#>", "json_extract_path", "json_each", "json_array_elements"});
  add_extractors(registry, jsonb, jsonb,
                 {"->", "#>", "jsonb_extract_path", "jsonb_each", "jsonb_array_elements"});
  add_extractors(
      registry, json, text,
      {"->>", "#>>", "json_extract_path_text", "json_each_text", "json_array_elements_text"});
  add_extractors(
      registry, jsonb, text,
      {"->>", "#>>", "jsonb_extract_path_text", "jsonb_each_text", "jsonb_array_elements_text"});

  constexpr Failure never = Failure::never;
  registry.scalar("?", {jsonb, text}, boolean, kernel<has_name>, never);
  registry.alias("jsonb_exists", "?");
  registry.scalar("?|", {jsonb, {array, text}}, boolean, kernel<has_names<false>>, never);
  registry.scalar("?&", {jsonb, {array, text}}, boolean, kernel<has_names<true>>, never);
  registry.scalar("json_typeof", {json}, text, kernel<json_kind_name>, never);
  registry.scalar("jsonb_typeof", {jsonb}, text, kernel<json_kind_name>, never);
  registry.scalar("json_array_length", {json}, int4, kernel<json_array_length>);
  registry.scalar("jsonb_array_length", {jsonb}, int4, kernel<json_array_length>);
  constexpr GeneratorKernel keys = generate_members<JsonKind::object, true, false>;
  registry.generator("json_object_keys", {json}, text, keys);
  registry.generator("jsonb_object_keys", {jsonb}, text, keys);
}

}  // namespace kleene::engine::inline values
