#include "database/dml/row_batches.h"

#include <algorithm>
#include <array>

#include "sql/text/tokens.h"
#include "values/cast.h"
#include "values/compare.h"
#include "values/error.h"
#include "values/text_form.h"

namespace kleene::engine::inline database {
namespace {

// The value of type `to` that equals `value`, or NULL if there is none.
Word equal_value(Context& context, const Type& from, const Type& to, Word value) {
  const auto cast = [&](const Type& source, const Type& result, Word word) {
    return cast_value(context, *find_cast(source, result, CastContext::explicit_), source, result,
                      word);
  };
  try {
    const Word converted = cast(from, to, value);
    return compare_values(context.heap, from, cast(to, from, converted), value) == 0 ? converted
                                                                                     : null_word;
  } catch (const Error& error) {
    if (!error.code.starts_with("22")) throw;
    return null_word;
  }
}

bool share_words(TypeId left, TypeId right) {
  const auto both = [&](TypeId first, TypeId last) {
    return std::min(left, right) >= first && std::max(left, right) <= last;
  };
  return left == right || both(TypeId::int2, TypeId::int8) || both(TypeId::text, TypeId::varchar);
}

void append_shown_value(const Heap& heap, const Type& type, Word value, std::string& list) {
  const std::string text = value == null_word ? "null" : value_text(heap, type, value);
  const std::string shown = clip_name(text);
  list += shown.size() < text.size() ? shown + "..." : text;
}

}  // namespace

void for_each_live_batch(const Table& table, RowId first, Context& context,
                         FunctionRef<void(RowIds)> visit) {
  std::array<RowId, batch_capacity> ids;
  for (RowId row = first; row < table.end();) {
    context.check_interrupt();
    std::size_t count = 0;
    for (; row < table.end() && count < ids.size(); ++row) {
      if (table.is_live(row)) ids[count++] = row;
    }
    if (count > 0) visit({ids.data(), count});
  }
}

Batch gather_rows(const Table& table, RowIds rows, Scratch& scratch) {
  Word** columns = scratch.take<Word*>(table.width());
  for (std::size_t column = 0; column < table.width(); ++column) {
    columns[column] = scratch.take(rows.size());
    table.gather(column, rows, columns[column]);
  }
  return {columns, rows.size()};
}

void match_keys(KeyColumns from, RowIds rows, KeyColumns in, bool nulls_match, Runtime& runtime,
                FunctionRef<void(std::size_t, RowIds)> visit) {
  Scratch& scratch = runtime.scratch(0);
  const Scratch::Scope scope(scratch);
  Word** keys = scratch.take<Word*>(from.columns.size());
  bool* has_null = scratch.take<bool>(rows.size());
  bool* has_no_equal = scratch.take<bool>(rows.size());
  std::fill_n(has_null, rows.size(), false);
  std::fill_n(has_no_equal, rows.size(), false);
  for (std::size_t k = 0; k < from.columns.size(); ++k) {
    const Type& type = from.table.types()[from.columns[k]];
    const Type& wanted = in.table.types()[in.columns[k]];
    const bool needs_cast = !share_words(type.id, wanted.id);
    const bool needs_key = !equal_by_word(wanted);
    keys[k] = scratch.take(rows.size());
    from.table.gather(from.columns[k], rows, keys[k]);
    for (std::size_t i = 0; i < rows.size(); ++i) {
      Word& key = keys[k][i];
      has_null[i] |= key == null_word;
      if (needs_cast && key != null_word) {
        key = equal_value(runtime.context, type, wanted, key);
        has_no_equal[i] |= key == null_word;
      }
      if (needs_key) key = key_of(runtime.heap(), wanted, key);
    }
  }
  const RowId** matches = scratch.take<const RowId*>(rows.size());
  auto* counts = scratch.take<std::uint32_t>(rows.size());
  in.table.index(in.columns, runtime.workers).find({keys, rows.size()}, matches, counts);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    if (nulls_match || !has_null[i]) visit(i, {matches[i], has_no_equal[i] ? 0 : counts[i]});
  }
}

// The latest rows are the likeliest to be live.
bool has_live_row(const Table& table, RowIds rows) {
  return std::any_of(rows.rbegin(), rows.rend(), [&](RowId row) { return table.is_live(row); });
}

std::string values_text(const Heap& heap, std::span<const Type> types, Batch rows,
                        std::size_t row) {
  std::string list;
  for (std::size_t column = 0; column < types.size(); ++column) {
    if (column > 0) list += ", ";
    append_shown_value(heap, types[column], rows.columns[column][row], list);
  }
  return list;
}

std::string key_text(KeyColumns key, RowId row) {
  std::string list;
  for (const std::uint32_t& column : key.columns) {
    if (&column != key.columns.data()) list += ", ";
    append_shown_value(key.table.heap(), key.table.types()[column], key.table.at(row, column),
                       list);
  }
  return list;
}

}  // namespace kleene::engine::inline database
