#include "postgres/follow/connections.h"

#include <fmt/core.h>

#include "postgres/server/catalog.h"

namespace kleene::postgres {
namespace {

constexpr int oldest_version = 140000;

Client open_client(const FollowOptions& options, Client::Protocol protocol) {
  Client client(options.conninfo, protocol, [&options] {
    if (options.is_stopping()) throw Error("57014", "the follower was told to stop");
  });
  if (client.server_version() < oldest_version) {
    throw Error("0A000", "following a server older than PostgreSQL 14 is not supported");
  }
  return client;
}

// With the keepalives, the server frees the slot and the lock of a host that has vanished.
void configure(Client& client) {
  client.run(text_settings("SET") + R"(
    SET search_path = ''; SET row_security = off; SET jit = off;
    SET statement_timeout = 0; SET lock_timeout = 0; SET idle_session_timeout = 0;
    SET idle_in_transaction_session_timeout = 0;
    SET default_transaction_isolation = 'read committed';
    SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3;)");
  if (client.server_version() >= 170000) client.run("SET transaction_timeout = 0");
}

// The server ends a killed follower's statement, and so frees its lock or slot, without waiting for
// the statement to finish. Not every operating system can.
void watch_for_disconnection(Client& client) {
  try {
    client.run("SET client_connection_check_interval = '500ms'");
  } catch (const Error& error) {
    if (error.sqlstate != "22023") throw;
  }
}

}  // namespace

SqlConnection::SqlConnection(const FollowOptions& options)
    : client(open_client(options, Client::Protocol::sql)),
      path(search_path_of(client, options.schema)) {
  configure(client);
  watch_for_disconnection(client);
  client.run("SET synchronous_commit = local");
}

void check_server(Client& client) {
  const Record server = client.one_row(R"(
    SELECT pg_is_in_recovery(), current_setting('wal_level'),
           current_setting('synchronous_standby_names') ~* ('\*|\m' ||
             regexp_replace(current_setting('application_name'), '\W', '.', 'g') || '\M'),
           has_database_privilege(current_database(), 'CREATE'),
           quote_ident(current_database()), quote_ident(current_user))");
  if (server.flag(0)) {
    throw failure("0A000", "following a standby is not supported", "Connect to the primary.");
  }
  if (server[1] != "logical") {
    throw failure("55000", fmt::format("the server's wal_level is {}, not logical", server[1]),
                  "Run ALTER SYSTEM SET wal_level = logical; and restart the server.");
  }
  if (server.flag(2)) {
    throw failure("55000", "the server would take the follower for a synchronous standby",
                  "List the real standbys by name in synchronous_standby_names.");
  }
  if (!server.flag(3)) {
    throw failure("42501", fmt::format("role {} may not create a publication", server[5]),
                  fmt::format("Run GRANT CREATE ON DATABASE {} TO {};", server[4], server[5]));
  }
}

// The wait is for the server to notice that an earlier follower has died.
void lock_schema(Client& client, const std::string& schema) {
  client.run("SET lock_timeout = '5s'");
  try {
    client.run("SELECT pg_advisory_lock(hashtext('kleene follow'), hashtext($1))", {schema});
  } catch (const Error& error) {
    if (error.sqlstate != "55P03") throw;
    throw failure("55006", fmt::format("schema {} already has a follower", identifier(schema)),
                  "Stop that one first, or choose another schema with --schema.");
  }
  client.run("SET lock_timeout = 0");
}

Client connect_for_replication(const FollowOptions& options, Client& sql) {
  try {
    Client client = open_client(options, Client::Protocol::replication);
    configure(client);
    watch_for_disconnection(client);
    return client;
  } catch (const Error& error) {
    if (error.sqlstate != "08001") throw;
    const Record role = sql.one_row(
        "SELECT rolreplication OR rolsuper, quote_ident(rolname) FROM pg_roles "
        "WHERE rolname = session_user");
    if (role.flag(0)) throw Error("08004", error.message);
    throw failure("42501", fmt::format("role {} may not replicate", role[1]),
                  fmt::format("Run ALTER ROLE {} REPLICATION;", role[1]));
  }
}

}  // namespace kleene::postgres
