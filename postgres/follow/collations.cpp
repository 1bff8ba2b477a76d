#include "postgres/follow/collations.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace kleene::postgres {
namespace {

// A table's columns whose collations do not order by bytes. Older servers lack some of the fields.
// A column comes once for each generated column that Kleene computes from it.
constexpr const char* collations_query = R"(
  SELECT attname, CASE collprovider WHEN 'd' THEN locale ELSE collname END, collisdeterministic,
         coalesce(generated, '')
  FROM pg_attribute a JOIN pg_collation c ON c.oid = attcollation
       LEFT JOIN LATERAL (
         SELECT g.attname::text AS generated
         FROM pg_attribute g JOIN pg_attrdef ON adrelid = g.attrelid AND adnum = g.attnum
         WHERE g.attrelid = a.attrelid AND adbin::text ~ (':varattno ' || a.attnum || ' ')
           AND (g.attgenerated = 'v' OR current_setting('server_version_num')::int < 180000)
       ) computed ON true,
       LATERAL (SELECT to_jsonb(d) AS db FROM pg_database d WHERE datname = current_database()) d,
       LATERAL (SELECT
         CASE collprovider WHEN 'd' THEN coalesce(db->>'datlocprovider', 'c')
                           ELSE collprovider::text END AS provider,
         CASE collprovider WHEN 'd' THEN coalesce(db->>'datlocale', db->>'daticulocale',
                                                  db->>'datcollate')
                           ELSE collcollate END AS locale) l
  WHERE attrelid = (SELECT t.oid FROM pg_class t JOIN pg_namespace n ON n.oid = relnamespace
                    WHERE nspname = $1 AND relname = $2)
    AND attnum > 0 AND NOT attisdropped
    AND NOT (provider = 'b' OR provider = 'c' AND locale ~* '^(C|POSIX|C\.UTF-?8)$'))";

// Adds the columns that a view reads, through other views too.
void add_table_columns(const host::ViewOutline& view, const Definitions& definitions,
                       std::set<host::Name>& seen,
                       std::map<host::Name, std::set<std::string>>& columns) {
  for (const host::TableRead& read : view.reads) {
    const auto other = std::ranges::find(definitions.views, read.table, &host::ViewOutline::name);
    if (other != definitions.views.end()) {
      if (seen.insert(other->name).second) add_table_columns(*other, definitions, seen, columns);
      continue;
    }
    const host::ForeignTable& table = definitions.names.tables.at(read.table);
    for (const std::uint32_t place : read.columns) {
      columns[read.table].insert(table.columns[place].name);
    }
  }
}

// Under a collation that is not deterministic, even equality differs.
std::string differing_columns(Client& client, const host::ViewOutline& view,
                              const Definitions& definitions) {
  std::set<host::Name> seen;
  std::map<host::Name, std::set<std::string>> read;
  add_table_columns(view, definitions, seen, read);
  std::set<std::string> items;
  for (const auto& [table, columns] : read) {
    for (const Record& row : client.run(collations_query, {table.schema, table.name}).rows) {
      const bool is_compared = columns.contains(row[0]) && (view.orders_text || !row.flag(2));
      if (!is_compared && !columns.contains(row[3])) continue;
      items.insert(fmt::format("{}.{} has collation {}", table.name, row[0], identifier(row[1])));
    }
  }
  std::string list;
  for (const std::string& item : items) add_item(list, item);
  return list;
}

}  // namespace

std::vector<std::string> collation_warnings(Client& client, const Definitions& definitions) {
  std::vector<std::string> warnings;
  for (const host::ViewOutline& view : definitions.views) {
    const std::string columns = differing_columns(client, view, definitions);
    if (columns.empty()) continue;
    warnings.push_back(
        fmt::format("view {} {} text by bytes, so it may differ from the server, where {}",
                    identifier(view.name.name), view.orders_text ? "orders" : "compares", columns));
  }
  return warnings;
}

}  // namespace kleene::postgres
