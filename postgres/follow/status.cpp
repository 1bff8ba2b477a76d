#include "postgres/follow/status.h"

#include <fmt/core.h>

#include <algorithm>

#include "kleene/script.h"
#include "postgres/server/text.h"

namespace kleene::postgres {
namespace {

const std::string follower_table = "kleene_follower";
const std::string status_view = "kleene_status";

// In these three, {0} is the schema.
constexpr std::string_view follower_table_sql = R"(
  CREATE TABLE {0}.kleene_follower (slot_name name, copied_at timestamptz, error text);
  ALTER TABLE {0}.kleene_follower REPLICA IDENTITY FULL)";

constexpr std::string_view status_view_sql = R"(
  CREATE VIEW {0}.kleene_status AS
  SELECT coalesce(s.active, false) AS is_following, s.confirmed_flush_lsn AS applied_lsn,
         (pg_current_wal_flush_lsn() - s.confirmed_flush_lsn)::bigint AS lag_bytes,
         f.copied_at, f.error
  FROM {0}.kleene_follower f LEFT JOIN pg_replication_slots s USING (slot_name);
  GRANT SELECT ON {0}.kleene_status TO PUBLIC)";

// Only what is flushed is sent to the follower. The caller's commit is, unless it did not wait.
constexpr std::string_view wait_body = R"(
DECLARE
  target pg_lsn := CASE current_setting('synchronous_commit')
    WHEN 'off' THEN pg_current_wal_insert_lsn() ELSE pg_current_wal_flush_lsn() END;
  started timestamptz := clock_timestamp();
  status record;
BEGIN
  LOOP
    SELECT * INTO status FROM {0}.kleene_status;
    EXIT WHEN status.applied_lsn >= target;
    IF status.error IS NOT NULL THEN
      RAISE object_not_in_prerequisite_state
        USING MESSAGE = 'the follower has stopped: ' || status.error;
    ELSIF clock_timestamp() - started >= timeout THEN
      RAISE object_not_in_prerequisite_state USING MESSAGE = CASE WHEN status.is_following
        THEN 'the follower has not caught up' ELSE 'no follower is running' END;
    END IF;
    PERFORM pg_sleep(least(0.05, extract(epoch FROM clock_timestamp() - started) / 10));
  END LOOP;
END)";

void create_wait(Client& client, const std::string& schema) {
  client.run(
      fmt::format("CREATE FUNCTION {}.wait(timeout interval DEFAULT '30 seconds') RETURNS void "
                  "LANGUAGE plpgsql SET search_path = pg_catalog AS {}",
                  schema, quote_literal(fmt::format(wait_body, schema))));
  mark_as_own(client, "FUNCTION", schema + ".wait(interval)");
}

}  // namespace

void check_schema(Client& client, const std::string& schema) {
  const Answer denied = client.run(
      "SELECT quote_ident(nspname), quote_ident(current_user) FROM pg_namespace WHERE nspname = $1 "
      "AND NOT (has_schema_privilege(oid, 'USAGE') AND has_schema_privilege(oid, 'CREATE'))",
      {schema});
  if (denied.rows.empty()) return;
  const Record& row = denied.rows.front();
  throw failure("42501", fmt::format("role {} may not create tables in schema {}", row[1], row[0]),
                fmt::format("Run GRANT USAGE, CREATE ON SCHEMA {} TO {};", row[0], row[1]));
}

bool is_status_name(const std::string& name) {
  return name == follower_table || name == status_view;
}

void record_start(Client& client, const std::string& schema, const OwnObjects& own,
                  const std::string& slot) {
  const std::string sql_schema = identifier(schema);
  if (client.run("SELECT FROM pg_namespace WHERE nspname = $1", {schema}).rows.empty()) {
    client.run("CREATE SCHEMA " + sql_schema);
    mark_as_own(client, "SCHEMA", sql_schema);
  }
  const std::string table = identifier({schema, follower_table});
  if (!own.has("TABLE", follower_table)) {
    client.run(fmt::format(follower_table_sql, sql_schema));
    mark_as_own(client, "TABLE", table);
  }
  if (!own.has("VIEW", status_view)) {
    client.run(fmt::format(status_view_sql, sql_schema));
    mark_as_own(client, "VIEW", identifier({schema, status_view}));
  }
  if (!own.has("FUNCTION", "wait")) create_wait(client, sql_schema);
  client.run("DELETE FROM " + table);
  client.run("INSERT INTO " + table + " VALUES ($1, now())", {slot});
}

void record_stop(Client& client, const std::string& schema, const std::string& reason) {
  const OwnObjects own(client, schema);
  if (std::ranges::count(own.all(), follower_table, &OwnObject::name) == 0) return;
  client.run(fmt::format("UPDATE {} SET slot_name = NULL, error = nullif($1, '')",
                         identifier({schema, follower_table})),
             {reason});
}

}  // namespace kleene::postgres
