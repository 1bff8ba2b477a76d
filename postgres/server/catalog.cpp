#include "postgres/server/catalog.h"

#include <fmt/core.h>

#include <utility>

namespace kleene::postgres {
namespace {

using TypeKind = host::ForeignType::Kind;

// In these two, $1 is a schema or is empty, $2 is a name, and $3 is the path.
constexpr const char* table_query = R"(
  SELECT c.oid, n.nspname, c.relkind, EXISTS (SELECT FROM pg_inherits WHERE inhparent = c.oid)
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  WHERE c.relname = $2 AND c.relkind IN ('r', 'p', 'v', 'm', 'f')
    AND (n.nspname = $1 OR $1 = '' AND n.nspname = ANY ($3::name[]))
  ORDER BY array_position($3, n.nspname) LIMIT 1)";

constexpr const char* type_name_query = R"(
  SELECT t.oid, t.typtype
  FROM pg_type t JOIN pg_namespace n ON n.oid = t.typnamespace
  WHERE t.typname = $2 AND (n.nspname = $1 OR $1 = '' AND n.nspname = ANY ($3::name[]))
  ORDER BY array_position($3, n.nspname) LIMIT 1)";

// A deferrable key may be broken for a while, and so is no key to Kleene.
constexpr const char* columns_query = R"(
  SELECT a.attname, a.atttypid, a.atttypmod, format_type(a.atttypid, a.atttypmod),
         t.typnamespace = 'pg_catalog'::regnamespace AND t.typcategory <> 'A',
         a.attnum = ANY ((k.indkey::int2[])[0 : k.indnkeyatts - 1])
  FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
  LEFT JOIN pg_index k
    ON k.indrelid = a.attrelid AND k.indisprimary AND k.indimmediate AND k.indisvalid
  WHERE a.attrelid = $1 AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum)";

constexpr const char* type_query = R"(
  SELECT format_type(t.oid, $2), t.typtype, t.typnamespace = 'pg_catalog'::regnamespace,
         t.typbasetype, t.typtypmod, t.typcategory = 'A',
         (SELECT e.oid FROM pg_type e WHERE e.oid = t.typelem AND e.typarray = t.oid
            AND e.typdelim = ',')
  FROM pg_type t WHERE t.oid = $1)";

constexpr const char* list_query = R"(
  SELECT n.nspname, c.relname,
         CASE c.relkind WHEN 'v' THEN 'view' WHEN 'm' THEN 'materialized view'
                        WHEN 'p' THEN 'partitioned table' ELSE 'table' END,
         pg_table_is_visible(c.oid), a.attname, format_type(a.atttypid, a.atttypmod)
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
  JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
  WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND has_any_column_privilege(c.oid, 'SELECT')
    AND n.nspname !~ '^pg_' AND n.nspname <> 'information_schema'
  ORDER BY c.oid, a.attnum)";

// Kleene would keep these two as text that cannot be compared, and the catalogs are full of them.
host::ForeignType builtin_type(const std::string& name) {
  return {.name = name == "oid" ? "bigint" : name == "\"char\"" ? "text" : name};
}

}  // namespace

std::optional<ServerTable> ServerCatalog::find_table(const host::Name& name) {
  const Answer found = client_.run(table_query, {name.schema, name.name, path_});
  if (found.rows.empty()) return std::nullopt;
  const Record& row = found.rows.front();
  ServerTable table{{.name = {row[1], name.name}, .has_children = row.flag(3)},
                    static_cast<Oid>(row.number(0)),
                    row[2].front()};
  add_columns(table);
  return table;
}

void ServerCatalog::add_columns(ServerTable& table) {
  for (const Record& row : client_.run(columns_query, {std::to_string(table.oid)}).rows) {
    if (row.flag(5)) table.primary_key.push_back(table.columns.size());
    table.columns.push_back(
        {row[0], row.flag(4) ? builtin_type(row[3]) : describe_type(row[1], row[2])});
  }
}

std::optional<host::ForeignType> ServerCatalog::find_type(const host::Name& name) {
  const Answer found = client_.run(type_name_query, {name.schema, name.name, path_});
  if (found.rows.empty()) return std::nullopt;
  if (found.rows[0][1] == "d") {
    throw failure("0A000",
                  fmt::format("naming the server's domain {} is not supported", identifier(name)),
                  "Use its base type.");
  }
  return describe_type(found.rows[0][0], "-1");
}

// A domain is its base type.
host::ForeignType ServerCatalog::describe_type(const std::string& oid,
                                               const std::string& modifier) {
  const Record type = client_.one_row(type_query, {oid, modifier});
  if (type[1] == "d") return describe_type(type[3], type[4]);
  if (type[1] == "e") {
    host::ForeignType described{TypeKind::enumeration, type[0]};
    const Answer labels = client_.run(
        "SELECT enumlabel FROM pg_enum WHERE enumtypid = $1 ORDER BY enumsortorder", {oid});
    for (const Record& label : labels.rows) described.labels.push_back(label[0]);
    enums_.insert(std::stoul(oid));
    return described;
  }
  if (!type[6].empty()) {
    host::ForeignType element = describe_type(type[6], modifier);
    if (!std::exchange(element.is_array, true)) return element;
  }
  if (type.flag(2) && !type.flag(5)) return builtin_type(type[0]);
  return {TypeKind::opaque, type[0]};
}

std::vector<ListedTable> ServerCatalog::list_tables() {
  std::vector<ListedTable> tables;
  for (const Record& row : client_.run(list_query).rows) {
    const host::Name name{row[0], row[1]};
    if (tables.empty() || tables.back().name != name) tables.push_back({name, row[2], row.flag(3)});
    tables.back().columns.push_back({row[4], row[5]});
  }
  return tables;
}

std::string search_path_of(Client& client, const std::string& without) {
  return client.one_row("SELECT pg_catalog.array_remove(pg_catalog.current_schemas(true), $1)",
                        {without})[0];
}

std::string copy_statement(const host::Scan& scan, const std::string& from) {
  std::string columns;
  for (const std::uint32_t place : scan.columns) {
    add_item(columns, identifier(scan.table.columns[place].name));
  }
  return fmt::format("COPY (SELECT {} FROM {}{}) TO STDOUT", columns.empty() ? "1" : columns,
                     scan.only ? "ONLY " : "", from);
}

}  // namespace kleene::postgres
