// Writes a database as a script that makes it again. Temporary objects are left out.
#include <fmt/core.h>

#include <vector>

#include "api/host/boundary.h"
#include "api/session/session.h"
#include "sql/definition_text.h"
#include "sql/text/quoting.h"
#include "storage/files/writer.h"

namespace kleene::engine {
namespace {

using DumpSink = FunctionRef<void(std::string_view)>;

// Writes the live rows of some columns as COPY's text, a part of the table at a time.
void dump_columns(const CatalogObject& object, std::span<const std::uint32_t> columns,
                  Session& session, DumpSink write) {
  constexpr std::size_t rows_per_part = std::size_t{1} << 18;
  WrittenLayout layout{copy_text_dialect()};
  std::vector<Type> types;
  for (const std::uint32_t column : columns) {
    layout.columns.push_back({object.columns[column]});
    types.push_back(object.columns[column].type);
  }
  Table part(session.heap(), types);
  const auto flush = [&] {
    write_rows(part, {}, layout, session.context(), session.instance().workers, write);
    part.clear();
  };
  std::vector<const Word*> chosen(columns.size());
  object.as<TableDefinition>()->rows->for_each_batch([&](Batch rows, const RowId* /*ids*/) {
    for (std::size_t i = 0; i < columns.size(); ++i) chosen[i] = rows.columns[columns[i]];
    part.append({chosen.data(), rows.size});
    if (part.size() >= rows_per_part) flush();
  });
  flush();
}

void dump_rows(const CatalogObject& object, Session& session, DumpSink write) {
  const std::size_t count = object.as<TableDefinition>()->rows->size();
  if (count == 0) return;
  std::vector<std::uint32_t> columns;
  for (std::uint32_t column = 0; column < object.columns.size(); ++column) {
    if (object.columns[column].source != ColumnSource::generated) columns.push_back(column);
  }
  if (columns.empty()) {
    return write(fmt::format("INSERT INTO {} SELECT FROM generate_series(1, {});\n",
                             sql_name(object.name), count));
  }
  write(fmt::format("COPY {} ({}) FROM stdin;\n", sql_name(object.name),
                    sql_names(object.column_names(columns))));
  dump_columns(object, columns, session, write);
  write("\\.\n");
}

// Rows load before foreign keys are added and views are built, so each is done once.
void dump_database(Session& session, DumpSink write) {
  std::string after_rows;
  std::string views;
  write("BEGIN;\n");
  for (const ObjectPointer& object : session.catalog().objects_in_dependency_order()) {
    if (object->temporary) continue;
    const DefinitionText text = definition_parts(*object, session.catalog());
    after_rows += text.state + text.after;
    if (object->kind() == ObjectKind::table || object->kind() == ObjectKind::sequence) {
      write(text.before);
    } else {
      views += text.before;
    }
    if (object->kind() == ObjectKind::table) dump_rows(*object, session, write);
  }
  write(after_rows + views + "COMMIT;\n");
}

}  // namespace
}  // namespace kleene::engine

namespace kleene {

void Connection::dump(const std::function<void(std::string_view)>& write) {
  engine::perform(*session_, [&] {
    session_->block.require_usable();
    session_->read();
    engine::dump_database(*session_, write);
  });
}

}  // namespace kleene
