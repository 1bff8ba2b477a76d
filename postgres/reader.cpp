#include "postgres/reader.h"

#include <utility>

namespace kleene::postgres {

Reader::Reader(std::string conninfo) : conninfo_(std::move(conninfo)) { connect(); }

std::optional<host::ForeignTable> Reader::find_table(const host::Name& name) {
  std::optional<ServerTable> table;
  in_transaction([&] { table = ServerCatalog(*client_, path_).find_table(name); });
  // A child may repeat its parent's key, unless it is a partition.
  if (table && table->has_children && table->kind != 'p') table->primary_key.clear();
  return table;
}

std::optional<host::ForeignType> Reader::find_type(const host::Name& name) {
  std::optional<host::ForeignType> type;
  in_transaction([&] { type = ServerCatalog(*client_, path_).find_type(name); });
  return type;
}

std::vector<ListedTable> Reader::list_tables() {
  std::vector<ListedTable> tables;
  in_transaction([&] { tables = ServerCatalog(*client_, path_).list_tables(); });
  return tables;
}

// To a snapshot, a table that is later truncated or rewritten looks empty. So the locks come first.
void Reader::read(std::span<const host::Scan> scans, const Load& load) {
  if (scans.empty()) return;
  const std::string lockable = lockable_tables(scans);
  in_transaction([&] {
    if (!lockable.empty()) client_->run("LOCK TABLE " + lockable + " IN ACCESS SHARE MODE");
    for (std::size_t i = 0; i < scans.size(); ++i) {
      client_->start_copy(copy_statement(scans[i], identifier(scans[i].table.name)));
      load(i, [&](std::span<char> buffer) { return client_->read(buffer); });
    }
  });
}

// LOCK takes only tables, and needs a privilege on the whole of each.
std::string Reader::lockable_tables(std::span<const host::Scan> scans) {
  ArrayText names;
  for (const host::Scan& scan : scans) names.add(identifier(scan.table.name));
  std::string lockable;
  in_transaction([&] {
    lockable = client_->one_row(
        "SELECT string_agg(oid::regclass::text, ', ') FROM pg_class WHERE oid = ANY "
        "($1::regclass[]) AND relkind IN ('r', 'p') AND has_table_privilege(oid, 'SELECT')",
        {names.text()})[0];
  });
  return lockable;
}

void Reader::connect() {
  client_.emplace(conninfo_, Client::Protocol::sql, [this] {
    if (check_interrupt) check_interrupt();
  });
  path_ = search_path_of(*client_);
}

void Reader::begin() {
  const std::string sql =
      "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; " + text_settings("SET LOCAL");
  try {
    if (client_) return void(client_->run(sql));
  } catch (const Error& error) {
    if (!is_disconnection(error)) throw;
  }
  connect();
  client_->run(sql);
}

// After a failure the connection may be in the middle of a COPY, so it is dropped.
void Reader::in_transaction(const std::function<void()>& work) {
  try {
    begin();
    work();
    client_->run("COMMIT");
  } catch (...) {
    client_.reset();
    throw;
  }
}

}  // namespace kleene::postgres
