#include "postgres/follow/view_table.h"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_map>

#include "postgres/follow/row_writer.h"

namespace kleene::postgres {
namespace {

// An array for each column, with each different row once. Then an array of how often each came.
Client::Parameters counted_columns(const Result& rows, std::size_t first, std::size_t end) {
  const std::size_t width = rows.columns().size();
  std::vector<ArrayText> arrays(width + 1);
  std::unordered_map<std::string, std::size_t> places;
  std::vector<std::size_t> counts;
  for (std::size_t i = first; i < end; ++i) {
    const Row row = rows[i];
    std::string line;
    append_copy_line(row, width, line);
    const auto [entry, is_new] = places.try_emplace(std::move(line), counts.size());
    if (is_new) counts.push_back(0);
    ++counts[entry->second];
    for (std::size_t column = 0; is_new && column < width; ++column) {
      row.is_null(column) ? arrays[column].add_null() : arrays[column].add(row.text(column));
    }
  }
  for (const std::size_t count : counts) arrays.back().add(std::to_string(count));
  Client::Parameters parameters;
  for (const ArrayText& array : arrays) parameters.push_back(array.text());
  return parameters;
}

std::string row_text(const std::vector<std::string>& values) {
  std::string fields;
  for (const std::string& value : values) add_item(fields, value);
  return fmt::format("ROW({})::text", fields);
}

}  // namespace

ViewTable::ViewTable(Client& client, const host::ViewOutline& view, const OwnObjects& own,
                     const FollowOptions& options)
    : client_(client),
      view_(view),
      name_{options.schema, view.name.name},
      columns_(define_table(client, view, own, options)),
      prepared_delete_("delete " + digest(name_.name)) {}

// An index is built faster than it is filled, so the rows come first.
Difference ViewTable::catch_up(Mirror& mirror, std::vector<host::IndexOutline> indexes) {
  std::erase_if(indexes, [&](const auto& index) { return index.table.name != name_.name; });
  indexes.push_back(row_index(name_.name, columns_));
  drop_unwanted_indexes(client_, name_, indexes);
  const Difference difference =
      write_difference(client_, identifier(name_),
                       [&](const Receiver& receive) { mirror.scan_view(view_, receive); });
  create_missing_indexes(client_, name_, indexes);
  client_.prepare(prepared_delete_, delete_statement());
  return difference;
}

// Takes `counted_columns`. Comparing rows as text works for every type and for NULL, and tells 1.0
// from 1.00.
std::string ViewTable::delete_statement() const {
  std::string arrays;
  std::string aliases;
  std::vector<std::string> stored;
  std::vector<std::string> given;
  for (const TableColumn& column : columns_) {
    stored.push_back("t." + identifier(column.name));
    arrays += fmt::format("${}::text[], ", stored.size());
    aliases += fmt::format("c{}, ", stored.size());
    given.push_back(fmt::format("given.c{}::{}", stored.size(), column.type));
  }
  return fmt::format(
      "DELETE FROM ONLY {0} WHERE ctid = ANY (ARRAY("
      "SELECT found.ctid FROM unnest({1}${2}::bigint[]) given ({3}copies), LATERAL ("
      "SELECT t.ctid FROM ONLY {0} t WHERE {4} = {5} AND {6} = {7} LIMIT given.copies) found))",
      identifier(name_), arrays, columns_.size() + 1, aliases, row_hash(columns_, stored),
      row_hash(columns_, given), row_text(stored), row_text(given));
}

void ViewTable::write(const Change& change) {
  constexpr std::size_t rows_per_delete = 10'000;
  for (std::size_t first = 0; first < change.removed.size(); first += rows_per_delete) {
    remove(change.removed, first, std::min(first + rows_per_delete, change.removed.size()));
  }
  RowWriter writer(client_, identifier(name_));
  std::string line;
  for (const Row row : change.added) {
    line.clear();
    append_copy_line(row, columns_.size(), line);
    writer.add(line);
  }
  writer.finish();
}

void ViewTable::remove(const Result& rows, std::size_t first, std::size_t end) {
  const Answer answer = client_.run_prepared(prepared_delete_, counted_columns(rows, first, end));
  if (answer.count == end - first) return;
  throw Error("40001", fmt::format("someone else has changed table {}", identifier(name_)));
}

}  // namespace kleene::postgres
