#include "database/session/lent_tables.h"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <utility>

#include "database/copy/arrow_rows.h"
#include "database/session/session.h"
#include "database/views/columns_read.h"
#include "datalog/rewrite/rewrite.h"
#include "sql/text/tokens.h"
#include "values/text/ascii.h"

namespace kleene::engine::inline database {
namespace {

Error read_twice(std::string_view table) {
  return unsupported(fmt::format("reading the Arrow stream \"{}\" in two statements", table))
      .with_hint("Copy it first, with CREATE TABLE AS.");
}

}  // namespace

void LentTables::add_file(std::string name, std::string path) {
  tables_.push_back({.name = std::move(name), .path = std::move(path)});
}

void LentTables::add_stream(std::string name, arrow::Owned<ArrowArrayStream> stream,
                            Projection projection) {
  tables_.push_back({.name = std::move(name),
                     .reader = arrow::StreamReader(std::move(stream)),
                     .projection = std::move(projection)});
}

std::optional<FileRelation> LentTables::find(const QualifiedName& name, Session& session) {
  auto table = std::ranges::find(tables_, name.name, &Lent::name);
  if (table == tables_.end()) {
    table = std::ranges::find(tables_, name.name,
                              [](const Lent& lent) { return clip_name(ascii_lower(lent.name)); });
  }
  if (table == tables_.end() || !name.schema.empty()) return std::nullopt;
  if (table->statement == session.statement_number()) return table->relation;
  if (table->loaded && !table->projection) throw read_twice(table->name);
  table->loaded.reset();
  table->relation = table->reader ? session.hold_for_statement(name.name, {table->reader->fields()})
                                  : session.read_file("read_csv", table->path, {});
  table->statement = session.statement_number();
  return table->relation;
}

void LentTables::load_for(Program& program, Session& session) {
  std::optional<Program> rewritten;
  for (Lent& table : tables_) {
    if (!table.reader || table.statement != session.statement_number()) continue;
    if (!rewritten) {
      rewrite(rewritten.emplace(program), session.context(),
              {session.compilation_settings().disabled_rewrites});
    }
    const std::string& name = table.relation->stored_name;
    const std::vector<ColumnId> columns = stored_columns_read(*rewritten, name);
    if (!table.loaded) load(table, columns, session);
    if (!std::ranges::includes(*table.loaded, columns)) throw read_twice(table.name);
    narrow_stored(program, name, *table.loaded);
  }
}

void LentTables::load(Lent& table, std::vector<ColumnId> columns, Session& session) {
  std::vector<std::string> names;
  std::vector<Type> types;
  for (const ColumnId column : columns) {
    table.reader->require_supported(column);
    names.push_back(table.reader->fields()[column].name);
    types.push_back(table.reader->fields()[column].type);
  }
  const auto rows = std::make_shared<Table>(session.heap(), std::move(types));
  table.loaded = columns;
  if (table.projection) {
    arrow::StreamReader projected(table.projection(names));
    if (!std::ranges::equal(projected.fields(), names, {}, &Field::name)) {
      throw arrow::malformed("a stream does not have the columns that were asked for");
    }
    std::iota(columns.begin(), columns.end(), 0);
    read_arrow_columns(projected, columns, session.runtime(), *rows);
  } else {
    read_arrow_columns(*table.reader, columns, session.runtime(), *rows);
  }
  session.replace_held(table.relation->stored_name, rows);
}

}  // namespace kleene::engine::inline database
