#include "postgres/follow/publication.h"

#include <fmt/core.h>

#include <algorithm>
#include <thread>

#include "kleene/script.h"
#include "postgres/follow/ownership.h"

namespace kleene::postgres {
namespace {

// A catalog row's xmin changes with any ALTER of it, even one that leaves a column the same type.
constexpr std::string_view signature_query = R"(
  SELECT concat(
    ARRAY(SELECT (oid, oid::regclass, relreplident) FROM pg_class
          WHERE oid = ANY ({tables}) ORDER BY oid),
    ARRAY(SELECT (attrelid, attnum, xmin) FROM pg_attribute
          WHERE attrelid = ANY ({tables}) AND attnum > 0
            AND (attname = ANY ({columns}) OR attgenerated = 'v') ORDER BY attrelid, attnum),
    ARRAY(SELECT (inhrelid, xmin) FROM pg_inherits
          WHERE inhparent = ANY ({tables}) ORDER BY inhparent, inhrelid),
    ARRAY(SELECT (indexrelid, indkey, indisprimary, indisreplident) FROM pg_index
          WHERE indrelid = ANY ({tables}) AND (indisprimary OR indisreplident) AND indisvalid
          ORDER BY indrelid, indisprimary),
    ARRAY(SELECT (oid, xmin) FROM pg_enum WHERE enumtypid = ANY ({types}) ORDER BY oid),
    ARRAY(SELECT (oid::regtype, ARRAY(SELECT (attnum, xmin) FROM pg_attribute
                                      WHERE attrelid = typrelid AND attnum > 0 ORDER BY attnum))
          FROM pg_type WHERE oid = ANY ({types}) ORDER BY oid),
    ARRAY(SELECT (p.xmin, r.oid) FROM pg_publication p
          LEFT JOIN pg_publication_rel r ON prpubid = p.oid WHERE pubname = {name} ORDER BY r.oid)),
    pg_current_snapshot(), pg_current_wal_insert_lsn())";

// The types that are not built in, and that the text of some columns' values depends on.
constexpr std::string_view types_query = R"(
  WITH RECURSIVE used(type) AS (
    SELECT atttypid FROM pg_attribute WHERE attrelid = ANY ({tables}) AND attname = ANY ({columns})
    UNION
    SELECT unnest(ARRAY[typelem, typbasetype]
      || ARRAY(SELECT atttypid FROM pg_attribute WHERE attrelid = typrelid AND attnum > 0)
      || ARRAY(SELECT rngsubtype FROM pg_range WHERE type IN (rngtypid, rngmultitypid)))
    FROM used JOIN pg_type ON oid = type)
  SELECT oid FROM used JOIN pg_type ON oid = type
  WHERE typnamespace <> 'pg_catalog'::regnamespace)";

std::string oid_array(const std::set<Oid>& oids) {
  ArrayText array;
  for (const Oid oid : oids) array.add(std::to_string(oid));
  return quote_literal(array.text());
}

std::string column_names(const Sources& sources) {
  std::set<std::string> names;
  for (const Member& member : sources.members) {
    const std::vector<host::ForeignColumn>& columns = member.scan.table.columns;
    for (const std::uint32_t place : member.scan.columns) names.insert(columns[place].name);
    for (const host::ForeignColumn& column : columns) {
      if (!column.generated.empty()) names.insert(column.name);
    }
  }
  ArrayText array;
  for (const std::string& name : names) array.add(name);
  return quote_literal(array.text());
}

// `snapshot` is "xmin:xmax:running,running". The log has only the low 32 bits of each id.
bool shows_all(const std::string& snapshot, std::span<const std::uint32_t> transactions) {
  std::vector<std::uint32_t> ids;
  for (std::size_t end = snapshot.find(':'); end != std::string::npos && end + 1 < snapshot.size();
       end = snapshot.find_first_of(":,", end + 1)) {
    ids.push_back(std::strtoull(&snapshot[end + 1], nullptr, 10));
  }
  return std::ranges::all_of(transactions, [&](std::uint32_t id) {
    return static_cast<std::int32_t>(id - ids.at(0)) < 0 && std::ranges::count(ids, id) == 0;
  });
}

}  // namespace

Publication::Publication(SqlConnection& server, const Definitions& definitions,
                         const std::string& schema)
    : client_(server.client), name_(publication_name(schema)) {
  client_.run("BEGIN ISOLATION LEVEL REPEATABLE READ");
  sources_ = inspect_sources(server, definitions, schema);
  create(schema);
  const std::string tables = oid_array(sources_.tables);
  const std::string columns = column_names(sources_);
  std::set<Oid> types = sources_.enums;
  const Answer used = client_.run(
      fmt::format(types_query, fmt::arg("tables", tables), fmt::arg("columns", columns)));
  for (const Record& type : used.rows) types.insert(type.number(0));
  client_.prepare(
      "signature",
      fmt::format(signature_query, fmt::arg("tables", tables), fmt::arg("columns", columns),
                  fmt::arg("types", oid_array(types)), fmt::arg("name", quote_literal(name_))));
  signature_ = client_.run_prepared("signature").rows.at(0)[0];
  client_.run("COMMIT");
}

// It has no column lists. They would bar the owner from altering those columns, and would make
// updates fail after a change of the replica identity.
void Publication::create(const std::string& schema) {
  std::set<std::string> names;
  for (const Member& member : sources_.members) names.insert(member.sql_name);
  std::string tables;
  for (const std::string& table : names) add_item(tables, "ONLY " + table);
  if (OwnObjects(client_, schema).has("PUBLICATION", name_)) drop_publication(client_, schema);
  client_.run(fmt::format(
      "CREATE PUBLICATION {} {}{} {}", identifier(name_), tables.empty() ? "" : "FOR TABLE ",
      tables,
      client_.server_version() >= 180000 ? "WITH (publish_generated_columns = stored)" : ""));
  mark_as_own(client_, "PUBLICATION", identifier(name_));
}

// A commit is in the log a moment before it shows, or longer if it waits for a standby.
Lsn Publication::check(std::span<const std::uint32_t> transactions) {
  constexpr std::chrono::microseconds longest_pause(50'000);
  for (std::chrono::microseconds pause(100);; pause = std::min(pause * 2, longest_pause)) {
    const Record now = client_.run_prepared("signature").rows.at(0);
    if (now[0] != signature_) throw Error("40001", "the definition of a source has changed");
    if (shows_all(now[1], transactions)) return parse_lsn(now[2]);
    std::this_thread::sleep_for(pause);
  }
}

void drop_publication(Client& client, const std::string& schema) {
  const OwnObjects objects(client, schema);
  for (const OwnObject& object : objects.all()) {
    if (object.kind == "PUBLICATION") client.run("DROP PUBLICATION " + object.sql_name);
  }
}

}  // namespace kleene::postgres
