// SQL's record type: its text form, order and keys, and the functions that build and read rows.
#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <vector>

#include "values/builtins.h"
#include "values/compare.h"
#include "values/kernel.h"
#include "values/records/record.h"
#include "values/running_call.h"
#include "values/text_form.h"

namespace kleene::engine::inline values {
namespace {

void write_row_field(std::string_view text, std::string& out) {
  if (!text.empty() && text.find_first_of("\"\\(), \t\n\v\f\r") == std::string_view::npos) {
    out += text;
    return;
  }
  out += '"';
  for (const char c : text) out.append(c == '"' || c == '\\' ? 2 : 1, c);
  out += '"';
}

void write_row(const Heap& heap, const Type& /*type*/, Word value, std::string& out) {
  const Record record(heap, value);
  out += '(';
  for (std::size_t field = 0; field < record.size(); ++field) {
    if (field > 0) out += ',';
    if (record[field] == null_word) continue;
    const std::string text = value_text(heap, record.shape().type(field), record[field]);
    check_value_size(heap.memory(), out.size() + 2 * text.size());
    count_work(text.size());
    write_row_field(text, out);
  }
  out += ')';
}

Word refuse_row_text(Heap& /*heap*/, const Type& /*type*/, std::string_view /*text*/) {
  throw Error(sqlstate::feature_not_supported,
              "input of anonymous composite types is not implemented");
}

int compare_rows(const Heap& heap, const Type& /*type*/, Word left, Word right) {
  const Record a(heap, left);
  const Record b(heap, right);
  if (a.shape().is_nested()) count_work(a.size());
  for (std::size_t field = 0; field < std::min(a.size(), b.size()); ++field) {
    const Type type = a.shape().type(field);
    if (const Type other = b.shape().type(field); type != other) {
      throw Error(
          sqlstate::datatype_mismatch,
          fmt::format("cannot compare dissimilar column types {} and {} at record column {}",
                      type_name(type), type_name(other), field + 1));
    }
    const int order = compare_nulls_last(heap, type, a[field], b[field]);
    if (order != 0) return order;
  }
  if (a.size() == b.size()) return 0;
  throw Error(sqlstate::datatype_mismatch,
              "cannot compare record types with different numbers of columns");
}

// A row may hold one inner row many times over, so `known` keeps the keys of the large ones.
Word row_key_with(Heap& heap, Word value, std::map<Word, Word>& known) {
  constexpr std::size_t least_large_fields = 32;
  const Record record(heap, value);
  if (record.shape().is_own_key()) return value;
  if (const auto found = known.find(value); found != known.end()) return found->second;
  count_work(record.size());
  std::vector<Field> unnamed(record.size());
  std::vector<Word> keys(record.size());
  for (std::size_t field = 0; field < record.size(); ++field) {
    unnamed[field].type = record.shape().type(field);
    const bool is_row = unnamed[field].type.id == TypeId::record && record[field] != null_word;
    keys[field] = is_row ? row_key_with(heap, record[field], known)
                         : key_of(heap, unnamed[field].type, record[field]);
  }
  const Word key = make_record(heap, Shape::of(heap, unnamed), keys);
  if (record.extent().fields >= least_large_fields) known.emplace(value, key);
  return key;
}

Word row_key(Heap& heap, const Type& /*type*/, Word value) {
  std::map<Word, Word> known;
  return row_key_with(heap, value, known);
}

void construct_rows(const Call& call, Word* out) {
  const bool is_named = call.result.fields && call.result.fields->size() == call.types.size();
  std::vector<Field> fields(call.types.size());
  for (std::size_t field = 0; field < fields.size(); ++field) {
    if (is_named) fields[field].name = (*call.result.fields)[field].name;
    fields[field].type = *call.types[field];
  }
  Heap& heap = call.context.heap;
  make_records(heap, Shape::of(heap, fields), {call.arguments, call.rows}, out);
}

// Rows of one column may differ in shape, as after UNION ALL, so the binder's type is checked.
Word select_field(const Call& call, Word value, Word index) {
  const Record record(call.context.heap, value);
  const auto field = static_cast<std::size_t>(index);
  if (field < record.size()) {
    const Type actual = record.shape().type(field);
    if (actual.id == call.result.id && actual.element == call.result.element) return record[field];
    if (record[field] == null_word) return null_word;
    if (const auto cast = find_cast(actual, call.result, CastContext::implicit)) {
      return cast_value(call.context, *cast, actual, call.result, record[field]);
    }
  }
  throw Error(sqlstate::datatype_mismatch,
              fmt::format("record has no column {} of type {}", field + 1, type_name(call.result)));
}

template <bool null>
void all_fields_are(const Call& call, Word* out) {
  std::transform(call.arguments[0], call.arguments[0] + call.rows, out, [&](Word value) {
    if (value == null_word) return null;
    const Record record(call.context.heap, value);
    for (std::size_t field = 0; field < record.size(); ++field) {
      if ((record[field] == null_word) != null) return false;
    }
    return true;
  });
}

}  // namespace

void add_rows(Registry& registry) {
  using enum TypeId;
  registry.type(record, {write_row, refuse_row_text, compare_rows, row_key});

  Function& row = registry.scalar("kleene.row", {any}, record, construct_rows, Failure::overflow);
  row.variadic = true;
  row.strict = false;
  row.properties = laws::by_value(Role::make_row);
  registry.scalar("kleene.field", {record, int4}, any, kernel<select_field>, Failure::overflow)
      .properties = laws::by_value();
  registry.scalar("kleene.row_is_null", {record}, boolean, all_fields_are<true>, Failure::never)
      .strict = false;
  registry
      .scalar("kleene.row_is_not_null", {record}, boolean, all_fields_are<false>, Failure::never)
      .strict = false;
}

}  // namespace kleene::engine::inline values
