// Making a document from another: ||, -, jsonb_set and its kin, and jsonb_pretty.
#include <fmt/core.h>

#include <algorithm>

#include "values/arrays/array.h"
#include "values/builtins.h"
#include "values/json/json.h"
#include "values/kernel.h"
#include "values/running_call.h"

namespace kleene::engine::inline values {
namespace {

std::string container_text(JsonKind kind, std::span<const JsonMember> members) {
  const bool is_object = kind == JsonKind::object;
  std::string text = is_object ? "{" : "[";
  for (const auto& [key, value] : members) {
    if (text.size() > 1) text += ',';
    if (is_object) text.append(key.text()).append(":");
    text += value.text();
  }
  return text + (is_object ? '}' : ']');
}

Word make_jsonb(Heap& heap, JsonKind kind, std::span<const JsonMember> members) {
  return make_json(heap, TypeId::jsonb, container_text(kind, members));
}

Error bad_edit(std::string message) {
  return {sqlstate::invalid_parameter_value, std::move(message)};
}

// Two objects merge. Otherwise each operand that is no array counts as an array of itself.
Word concatenate_documents(Heap& heap, std::string_view left, std::string_view right) {
  const bool merges = left.starts_with('{') && right.starts_with('{');
  const JsonKind kind = merges ? JsonKind::object : JsonKind::array;
  std::vector<JsonMember> members;
  for (const Json operand : {Json(left), Json(right)}) {
    const std::vector<JsonMember> more =
        operand.kind() == kind ? operand.members() : std::vector<JsonMember>{{operand, operand}};
    require_room(2 * (members.size() + more.size()) * sizeof(JsonMember));
    members.insert(members.end(), more.begin(), more.end());
  }
  return make_jsonb(heap, kind, members);
}

Word without_names(Heap& heap, Json json, std::span<const Word> names) {
  if (json.is_scalar()) throw bad_edit("cannot delete from scalar");
  std::vector<JsonMember> members = json.members();
  std::erase_if(members, [&](const JsonMember& member) {
    return member.key.kind() == JsonKind::string &&
           std::ranges::count(names, heap.intern(member.key.unquoted())) > 0;
  });
  return make_jsonb(heap, json.kind(), members);
}

Word delete_name(Heap& heap, std::string_view document, Word name) {
  return without_names(heap, Json(document), {&name, 1});
}

Word delete_names(Heap& heap, std::string_view document, Word names) {
  return without_names(heap, Json(document), array_elements(heap, names));
}

Word delete_element(Heap& heap, std::string_view document, Word index) {
  const Json json(document);
  if (json.kind() != JsonKind::array) {
    throw bad_edit(json.is_scalar() ? "cannot delete from scalar"
                                    : "cannot delete from object using integer index");
  }
  std::vector<JsonMember> members = json.members();
  if (index < 0) index += std::ssize(members);
  if (index >= 0 && index < std::ssize(members)) members.erase(members.begin() + index);
  return make_jsonb(heap, JsonKind::array, members);
}

enum class JsonEdit : std::uint8_t { erase, replace, replace_or_add, insert_before, insert_after };

// Edits the member at the end of a path. If an earlier step leads nowhere, nothing changes.
struct PathEditor {
  const Heap& heap;
  std::vector<Word> path;
  JsonEdit edit;
  Json value;

  std::string edited(Json json, std::size_t level) const {
    if (level == path.size() || json.is_scalar()) return std::string(json.text());
    if (path[level] == null_word) {
      throw Error(sqlstate::null_value_not_allowed,
                  fmt::format("path element at position {} is null", level + 1));
    }
    std::vector<JsonMember> members = json.members();
    const std::int64_t place = locate(json.kind(), members, level);
    std::string text;  // Of the new key or the edited member, which `members` then refers to.
    if (level + 1 == path.size()) {
      write_json_string(heap.bytes(path[level]), text);
      apply(json.kind(), members, place, Json(text));
    } else if (place >= 0 && place < std::ssize(members)) {
      text = edited(members[place].value, level + 1);
      members[place].value = Json(text);
    }
    return container_text(json.kind(), members);
  }

  // The index that the step names, which may be outside `members`.
  std::int64_t locate(JsonKind kind, std::span<const JsonMember> members, std::size_t level) const {
    const std::string_view step = heap.bytes(path[level]);
    if (kind == JsonKind::object) {
      const auto name = [](const JsonMember& member) { return member.key.unquoted(); };
      return std::ranges::find(members, step, name) - members.begin();
    }
    if (const auto index = json_path_index(step)) {
      return *index < 0 ? *index + std::ssize(members) : *index;
    }
    throw Error(
        sqlstate::invalid_text_representation,
        fmt::format("path element at position {} is not an integer: \"{}\"", level + 1, step));
  }

  void apply(JsonKind kind, std::vector<JsonMember>& members, std::int64_t place, Json key) const {
    if (place < 0 || place >= std::ssize(members)) {
      if (edit == JsonEdit::erase || edit == JsonEdit::replace) return;
      members.insert(place < 0 ? members.begin() : members.end(), {key, value});
    } else if (edit == JsonEdit::erase) {
      members.erase(members.begin() + place);
    } else if (edit == JsonEdit::replace || edit == JsonEdit::replace_or_add) {
      members[place].value = value;
    } else if (kind == JsonKind::array) {
      members.insert(members.begin() + place + (edit == JsonEdit::insert_after ? 1 : 0),
                     {key, value});
    } else {
      throw bad_edit("cannot replace existing key")
          .with_hint("Use jsonb_set to replace its value.");
    }
  }
};

// A fourth argument, which is `flag` by default, chooses between the two edits.
template <JsonEdit if_false, JsonEdit if_true, bool flag>
Word edit_at_path(const Call& call, std::size_t row) {
  Heap& heap = call.context.heap;
  const auto document = [&](std::size_t argument) {
    return Json(argument < call.types.size() ? heap.bytes(call.arguments[argument][row]) : "null");
  };
  if (document(0).is_scalar()) throw bad_edit("cannot change a path in a scalar");
  const bool chosen = call.types.size() > 3 ? call.arguments[3][row] != 0 : flag;
  const PathEditor editor{heap, array_elements(heap, call.arguments[1][row]),
                          chosen ? if_true : if_false, document(2)};
  return make_json(heap, TypeId::jsonb, editor.edited(document(0), 0));
}

void write_without_nulls(Json json, bool in_arrays, std::string& out) {
  if (json.is_scalar()) {
    out += json.text();
    return;
  }
  const bool is_object = json.kind() == JsonKind::object;
  std::string_view separator;
  out += json.text().front();
  for (const auto& [key, value] : json.members()) {
    if (value.kind() == JsonKind::null && (is_object || in_arrays)) continue;
    out += std::exchange(separator, ",");
    if (is_object) out.append(key.text()).append(":");
    write_without_nulls(value, in_arrays, out);
  }
  out += json.text().back();
}

Word strip_nulls(const Call& call, std::size_t row) {
  Heap& heap = call.context.heap;
  std::string text;
  write_without_nulls(Json(heap.bytes(call.arguments[0][row])),
                      call.types.size() > 1 && call.arguments[1][row] != 0, text);
  return make_json(heap, call.result.id, text);
}

void write_indented(const Heap& heap, Json json, std::size_t indent, std::string& out) {
  constexpr std::size_t step = 4;
  if (json.is_scalar()) {
    out += json.text();
    return check_value_size(heap.memory(), out.size());
  }
  std::string_view separator = "\n";
  out += json.text().front();
  for (const auto& [key, value] : json.members()) {
    out.append(std::exchange(separator, ",\n")).append(indent + step, ' ');
    if (json.kind() == JsonKind::object) out.append(key.text()).append(": ");
    write_indented(heap, value, indent + step, out);
  }
  out.append("\n").append(indent, ' ').append(1, json.text().back());
}

std::string jsonb_pretty(const Heap& heap, std::string_view document) {
  std::string text;
  write_indented(heap, Json(document), 0, text);
  return text;
}

}  // namespace

void add_json_editing(Registry& registry) {
  using enum TypeId;
  using enum JsonEdit;
  const SignatureType texts(array, text);
  registry.scalar("||", {jsonb, jsonb}, jsonb, kernel<concatenate_documents>);
  registry.scalar("-", {jsonb, text}, jsonb, kernel<delete_name>);
  registry.scalar("-", {jsonb, texts}, jsonb, kernel<delete_names>);
  registry.scalar("-", {jsonb, int4}, jsonb, kernel<delete_element>);
  registry.scalar("#-", {jsonb, texts}, jsonb, row_kernel<edit_at_path<erase, erase, false>>);

  const auto add_edit = [&](std::string_view name, ScalarKernel edit) {
    registry.scalar(name, {jsonb, texts, jsonb}, jsonb, edit);
    registry.scalar(name, {jsonb, texts, jsonb, boolean}, jsonb, edit);
  };
  add_edit("jsonb_set", row_kernel<edit_at_path<replace, replace_or_add, true>>);
  add_edit("jsonb_insert", row_kernel<edit_at_path<insert_before, insert_after, false>>);

  const auto add_strip = [&](std::string_view name, TypeId type) {
    registry.scalar(name, {type}, type, row_kernel<strip_nulls>);
    registry.scalar(name, {type, boolean}, type, row_kernel<strip_nulls>);
  };
  add_strip("json_strip_nulls", json);
  add_strip("jsonb_strip_nulls", jsonb);
  registry.scalar("jsonb_pretty", {jsonb}, text, kernel<jsonb_pretty>);
}

}  // namespace kleene::engine::inline values
