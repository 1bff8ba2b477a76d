// The server's tables that the views read, as they are now: which of their columns to copy, and how
// to find a changed row. It refuses a table that cannot be followed, or that publishing would harm.
#pragma once

#include <optional>
#include <set>
#include <string>
#include <vector>

#include "postgres/follow/views_file.h"

namespace kleene::postgres {

// A table that holds rows: one that a view names, or a partition or a child of that.
struct Member {
  Oid oid = 0;
  std::string sql_name;              // On the server.
  host::Scan scan;                   // Its table is the local copy.
  std::optional<host::Name> parent;  // The copy that the views name, if it is another.
  std::vector<std::uint32_t> key;    // Places in `scan.columns`.
};

struct Sources {
  std::vector<host::ForeignTable> partitioned;  // They have no rows of their own.
  std::vector<Member> members;                  // Each comes after its parent.
  std::set<Oid> tables;                         // All that were looked at.
  std::set<Oid> enums;
  KnownNames names;  // With the labels that enums have now.
};

Sources inspect_sources(SqlConnection& server, const Definitions& definitions,
                        const std::string& target_schema);

}  // namespace kleene::postgres
