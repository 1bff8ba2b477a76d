// Describes the server's tables and types in the engine's terms.
#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "postgres/server/client.h"
#include "postgres/server/text.h"

namespace kleene::postgres {

struct ServerTable : host::ForeignTable {
  Oid oid = 0;
  char kind = 'r';  // As in pg_class.relkind.
};

// A table or a view, as the shell lists it.
struct ListedTable {
  host::Name name;
  std::string kind;         // "table", "view" and so on.
  bool is_visible = false;  // Its name alone finds it.
  std::vector<Column> columns;
};

class ServerCatalog {
 public:
  // `path` is where names with no schema are looked for, as the text of an array.
  ServerCatalog(Client& client, std::string path) : client_(client), path_(std::move(path)) {}

  std::optional<ServerTable> find_table(const host::Name& name);
  std::optional<host::ForeignType> find_type(const host::Name& name);
  // Those that the role may read, apart from the system's own.
  std::vector<ListedTable> list_tables();

  // Every enum that it has described.
  const std::set<Oid>& enums() const { return enums_; }

 private:
  host::ForeignType describe_type(const std::string& oid, const std::string& modifier);
  void add_columns(ServerTable& table);

  Client& client_;
  std::string path_;
  std::set<Oid> enums_;
};

// The session's search path, for a ServerCatalog, less the schema `without`.
std::string search_path_of(Client& client, const std::string& without = {});

// The COPY that gives the scan's rows from the table `from`, which is SQL.
std::string copy_statement(const host::Scan& scan, const std::string& from);

}  // namespace kleene::postgres
