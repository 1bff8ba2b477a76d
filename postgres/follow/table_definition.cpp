#include "postgres/follow/table_definition.h"

#include <fmt/core.h>

#include <algorithm>

namespace kleene::postgres {
namespace {

constexpr const char* table_columns_query = R"(
  SELECT attname, format_type(atttypid, atttypmod),
         e.typtype = 'e' OR e.oid = 'varchar'::regtype OR EXISTS (
           SELECT FROM pg_opclass JOIN pg_am am ON am.oid = opcmethod
           WHERE amname = 'hash' AND opcdefault AND opcintype = e.oid),
         atttypid = 'json'::regtype
  FROM pg_attribute JOIN pg_type t ON t.oid = atttypid
  JOIN pg_type e ON e.oid = CASE t.typcategory WHEN 'A' THEN t.typelem ELSE t.oid END
  WHERE attrelid = $1::regclass AND attnum > 0 AND NOT attisdropped ORDER BY attnum)";

std::vector<TableColumn> columns_on_server(Client& client, const std::string& table) {
  using enum TableColumn::Hash;
  std::vector<TableColumn> columns;
  for (const Record& row : client.run(table_columns_query, {table}).rows) {
    columns.push_back({row[0], row[1], row.flag(2) ? of_value : row.flag(3) ? of_text : none});
  }
  return columns;
}

// With no length, `character` would mean one character.
std::string server_type(const Column& column) {
  if (column.type == "character" || column.type == "character[]") {
    return "bpchar" + column.type.substr(std::string_view("character").size());
  }
  return column.type;
}

// The replica identity lets rows be deleted even if someone publishes all tables.
void create_table(Client& client, const std::string& table, const host::ViewOutline& view) {
  std::string columns;
  for (const Column& column : view.columns) {
    add_item(columns, identifier(column.name) + ' ' + server_type(column));
  }
  client.run(
      fmt::format("CREATE TABLE {0} ({1}); ALTER TABLE {0} REPLICA IDENTITY FULL", table, columns));
  mark_as_own(client, "TABLE", table);
}

// Keeps the columns up to the first whose name differs, and with them the owner's indexes and
// grants. The rest are replaced.
void alter_columns(Client& client, const std::string& table, const host::ViewOutline& view,
                   const FollowOptions& options) {
  const std::vector<TableColumn> existing = columns_on_server(client, table);
  const auto [stale, missing] =
      std::ranges::mismatch(existing, view.columns, {}, &TableColumn::name, &Column::name);
  std::string actions;
  for (std::size_t i = 0; existing.begin() + i != stale; ++i) {
    const std::string type = server_type(view.columns[i]);
    if (existing[i].type == type) continue;
    add_item(actions,
             fmt::format("ALTER COLUMN {} TYPE {} USING NULL", identifier(existing[i].name), type));
  }
  for (const TableColumn& column : std::span(stale, existing.end())) {
    add_item(actions, "DROP COLUMN " + identifier(column.name));
    options.report(
        {true, fmt::format("dropping column {} of table {}, with any index or grant on it",
                           identifier(column.name), table)});
  }
  for (const Column& column : std::span(missing, view.columns.end())) {
    add_item(actions,
             fmt::format("ADD COLUMN {} {}", identifier(column.name), server_type(column)));
  }
  if (actions.empty()) return;
  options.report({false, fmt::format("giving table {} the view's new columns", table)});
  drop_unwanted_indexes(client, {options.schema, view.name.name}, {});
  client.run(fmt::format("ALTER TABLE {} {}", table, actions));
}

// It goes in the index's comment.
std::string index_note(const host::IndexOutline& index) {
  return fmt::format(" {}{}", index.is_unique ? "UNIQUE " : "", index.sql);
}

std::string index_name(const host::IndexOutline& index) {
  return index.name.empty() ? "kleene_" + digest(index.table.name + index_note(index)) : index.name;
}

}  // namespace

void check_storable(const host::ViewOutline& view) {
  constexpr std::size_t longest_name = 63;
  if (view.name.name.size() > longest_name) {
    throw Error("42622",
                fmt::format("the name {} is too long for the server", identifier(view.name.name)));
  }
  for (const Column& column : view.columns) {
    if (column.type != "record" && column.type != "record[]") continue;
    throw failure("0A000",
                  fmt::format("keeping column {} of view {} on the server is not supported: it "
                              "has type {}",
                              identifier(column.name), identifier(view.name.name), column.type),
                  "Cast it to text, or leave it out.");
  }
}

std::vector<TableColumn> define_table(Client& client, const host::ViewOutline& view,
                                      const OwnObjects& own, const FollowOptions& options) {
  const std::string table = identifier({options.schema, view.name.name});
  if (!own.has("TABLE", view.name.name)) {
    create_table(client, table, view);
  } else {
    alter_columns(client, table, view, options);
  }
  return columns_on_server(client, table);
}

std::string row_hash(const std::vector<TableColumn>& columns,
                     const std::vector<std::string>& values) {
  std::string fields;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (columns[i].hash == TableColumn::Hash::of_value) add_item(fields, values[i]);
    if (columns[i].hash == TableColumn::Hash::of_text) add_item(fields, values[i] + "::text");
  }
  return fmt::format("pg_catalog.hash_record(ROW({}))", fields);
}

host::IndexOutline row_index(const std::string& table, const std::vector<TableColumn>& columns) {
  std::vector<std::string> names;
  names.reserve(columns.size());
  for (const TableColumn& column : columns) names.push_back(identifier(column.name));
  return {.table = {.name = table}, .sql = '(' + row_hash(columns, names) + ')'};
}

void drop_unwanted_indexes(Client& client, const host::Name& table,
                           const std::vector<host::IndexOutline>& wanted) {
  const OwnObjects own(client, table.schema);
  for (const OwnObject& object : own.all()) {
    const auto is_it = [&](const host::IndexOutline& index) {
      return index_name(index) == object.name && index_note(index) == object.note;
    };
    if (object.table != table.name || std::ranges::any_of(wanted, is_it)) continue;
    client.run("DROP INDEX " + object.sql_name);
  }
}

// The file's indexes may name functions and operator classes on the role's own path.
void create_missing_indexes(Client& client, const host::Name& table,
                            const std::vector<host::IndexOutline>& wanted) {
  for (const host::IndexOutline& index : wanted) {
    const std::string name = index_name(index);
    if (OwnObjects(client, table.schema).has("INDEX", name)) continue;
    client.run("SET LOCAL search_path TO DEFAULT");
    client.run(fmt::format("CREATE {}INDEX {} ON {} {}", index.is_unique ? "UNIQUE " : "",
                           identifier(name), identifier(table), index.sql));
    client.run("SET LOCAL search_path = ''");
    mark_as_own(client, "INDEX", identifier({table.schema, name}), index_note(index));
  }
}

}  // namespace kleene::postgres
