#include "postgres/follow/sources.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

namespace kleene::postgres {
namespace {

using Places = std::set<std::uint32_t>;

constexpr const char* family_query = R"(
  WITH RECURSIVE family(oid) AS (
    SELECT $1::oid
    UNION SELECT inhrelid FROM family JOIN pg_inherits ON inhparent = oid AND NOT inhdetachpending)
  SELECT oid, oid::regclass AS name, relkind, relpersistence, relreplident,
         pg_has_role(relowner, 'USAGE'),
         has_table_privilege(oid, 'SELECT'), has_schema_privilege(relnamespace, 'USAGE'),
         row_security_active(oid), relowner::regrole, relnamespace::regnamespace,
         quote_ident(current_user)
  FROM family JOIN pg_class USING (oid) ORDER BY oid <> $1, oid)";

// The last column lists the numbers of those that a generated column reads.
constexpr const char* attributes_query = R"(
  SELECT attname, attnum, attgenerated,
         EXISTS (SELECT FROM pg_index WHERE indrelid = attrelid AND indisprimary AND indimmediate
           AND indisvalid AND attnum = ANY ((indkey::int2[])[0 : indnkeyatts - 1])),
         EXISTS (SELECT FROM pg_index WHERE indrelid = attrelid AND indisreplident AND indisvalid
           AND attnum = ANY ((indkey::int2[])[0 : indnkeyatts - 1])),
         pg_get_expr(adbin, adrelid),
         ARRAY(SELECT ' ' || (regexp_matches(adbin::text, ':varattno (\d+)', 'g'))[1] || ' ')
  FROM pg_attribute LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
  WHERE attrelid = $1 AND attnum > 0 AND NOT attisdropped ORDER BY attnum)";

struct Attribute {
  std::string name;
  std::string number;
  bool is_published = true;  // If not, it is generated, and Kleene must compute it.
  bool in_primary_key = false;
  bool in_identity_index = false;
  std::string expression;
  std::string operands;
};

// A row of `family_query`, with the table's columns.
struct Relative {
  Oid oid = 0;
  std::string name;
  char identity = 'd';
  std::vector<Attribute> attributes;

  bool has(bool Attribute::* property) const { return std::ranges::any_of(attributes, property); }
};

Error unfollowable(const std::string& what, const std::string& name, std::string hint = {}) {
  return failure("0A000", fmt::format("following {} {} is not supported", what, name),
                 std::move(hint));
}

void check_kind(const Record& table) {
  const std::string& name = table[1];
  if (table[2] == "v" || table[2] == "m") {
    throw unfollowable("the server's view", name,
                       "Only tables have a log of changes. Put the view's definition in the file.");
  }
  if (table[2] == "f") throw unfollowable("foreign table", name);
  if (table[2] == "r" && table[3] != "p") {
    throw unfollowable("unlogged table", name, fmt::format("Run ALTER TABLE {} SET LOGGED;", name));
  }
}

void check_privileges(const Record& table) {
  const std::string& name = table[1];
  const std::string& role = table[11];
  const auto refuse = [&](std::string_view verb, const std::string& remedy) {
    throw failure("42501", fmt::format("role {} may not {} table {}", role, verb, name),
                  fmt::format("Run {};", remedy));
  };
  if (!table.flag(5)) refuse("publish", fmt::format("GRANT {} TO {}", table[9], role));
  if (!table.flag(7))
    refuse("read", fmt::format("GRANT USAGE ON SCHEMA {} TO {}", table[10], role));
  if (!table.flag(6)) refuse("read", fmt::format("GRANT SELECT ON {} TO {}", name, role));
  if (table.flag(8)) refuse("see every row of", fmt::format("ALTER ROLE {} BYPASSRLS", role));
}

// PostgreSQL 18 is the first to publish generated columns, and the first to have virtual ones.
Relative describe_relative(Client& client, const Record& table) {
  Relative relative{static_cast<Oid>(table.number(0)), table[1], table[4].front()};
  for (const Record& row : client.run(attributes_query, {table[0]}).rows) {
    const bool is_published =
        row[2].empty() || (row[2] == "s" && client.server_version() >= 180000);
    relative.attributes.push_back(
        {row[0], row[1], is_published, row.flag(3), row.flag(4), row[5], row[6]});
  }
  return relative;
}

// The server refuses UPDATE and DELETE on a published table unless it can publish the old key.
void check_identity(const Relative& table, int server_version) {
  const bool has_key = table.has(&Attribute::in_primary_key);
  const auto remedy = [&](std::string_view identity) {
    return fmt::format("ALTER TABLE {} REPLICA IDENTITY {};", table.name, identity);
  };
  const auto refuse = [&](std::string_view fault, const std::string& hint) {
    throw failure(
        "55000",
        fmt::format("table {} {}, so publishing it would make its updates and deletes fail",
                    table.name, fault),
        hint);
  };
  if (table.identity == 'n' || (table.identity == 'd' && !has_key) ||
      (table.identity == 'i' && !table.has(&Attribute::in_identity_index))) {
    const bool needs_only_key = table.identity == 'd';
    refuse("has no replica identity",
           has_key ? "Run " + remedy("DEFAULT")
                   : (needs_only_key ? "Give it a primary key, or run " : "Run ") + remedy("FULL"));
  }
  if (table.identity == 'f' && server_version >= 180000 &&
      !std::ranges::all_of(table.attributes, &Attribute::is_published)) {
    refuse("has a virtual column in its replica identity",
           (has_key ? "Run " : "Give it a primary key, and run ") + remedy("DEFAULT"));
  }
}

// The columns that identify a row. None, if only the whole row does.
std::vector<const Attribute*> key_of(const Relative& table) {
  std::vector<const Attribute*> key;
  for (const Attribute& attribute : table.attributes) {
    if (!(table.identity == 'i' ? attribute.in_identity_index : attribute.in_primary_key)) continue;
    if (attribute.is_published) {
      key.push_back(&attribute);
    } else if (table.identity == 'f') {
      return {};
    } else {
      throw unfollowable("a generated key column of table", table.name,
                         fmt::format("Run ALTER TABLE {} REPLICA IDENTITY FULL;", table.name));
    }
  }
  return key;
}

std::optional<std::uint32_t> place_of(const host::ForeignTable& table, const std::string& column) {
  const auto found = std::ranges::find(table.columns, column, &host::ForeignColumn::name);
  if (found == table.columns.end()) return std::nullopt;
  return found - table.columns.begin();
}

Error changed_since_start(const std::string& what) {
  return failure(
      "55000", what,
      "The tables keep their last state. Check the views, and start the follower again.");
}

Member make_member(const Relative& table, host::ForeignTable copy, const Places& read) {
  Places copied;
  const auto take = [&](const Attribute& attribute) {
    const std::optional<std::uint32_t> place = place_of(copy, attribute.name);
    if (place) return *copied.insert(*place).first;
    throw unfollowable(
        fmt::format("key column {} of table", identifier(attribute.name)), table.name,
        fmt::format("The table that the views name lacks it, or did when the follower started. "
                    "Start again, or run ALTER TABLE {} REPLICA IDENTITY FULL;",
                    table.name));
  };
  for (const Attribute& attribute : table.attributes) {
    const std::optional<std::uint32_t> place = place_of(copy, attribute.name);
    if (!place || !read.contains(*place)) continue;
    if (attribute.is_published) {
      take(attribute);
      continue;
    }
    copy.columns[*place].generated = attribute.expression;
    for (const Attribute& operand : table.attributes) {
      if (attribute.operands.find(' ' + operand.number + ' ') != std::string::npos) take(operand);
    }
  }
  Places key;
  const std::vector<const Attribute*> own_key = key_of(table);
  const auto is_copied = [&](const Attribute* part) {
    return place_of(copy, part->name).has_value();
  };
  if (table.identity != 'f' || std::ranges::all_of(own_key, is_copied)) {
    for (const Attribute* attribute : own_key) key.insert(take(*attribute));
  }
  Member member{table.oid, table.name, {std::move(copy), {copied.begin(), copied.end()}, true}};
  for (std::uint32_t i = 0; i < member.scan.columns.size(); ++i) {
    if (key.empty() || key.contains(member.scan.columns[i])) member.key.push_back(i);
  }
  return member;
}

std::string type_text(const host::ForeignType& type) {
  return type.name + (type.is_array ? "[]" : "");
}

// It keeps the columns that it had at the start, so that `*` keeps its meaning.
host::ForeignTable brought_up_to_date(host::ForeignTable table, const host::ForeignTable& now,
                                      const Places& read) {
  for (std::uint32_t place = 0; place < table.columns.size(); ++place) {
    host::ForeignColumn& column = table.columns[place];
    const std::optional<std::uint32_t> place_now = place_of(now, column.name);
    const std::string before = type_text(column.type);
    if (place_now) column.type = now.columns[*place_now].type;
    if (!read.contains(place) || (place_now && type_text(column.type) == before)) continue;
    throw changed_since_start(fmt::format(
        "column {} of table {} {}", identifier(column.name), identifier(table.name),
        place_now ? fmt::format("has changed from {} to {}", before, type_text(column.type))
                  : "was dropped or renamed"));
  }
  table.primary_key.clear();
  for (const std::uint32_t place_now : now.primary_key) {
    const std::optional<std::uint32_t> place = place_of(table, now.columns[place_now].name);
    if (place) table.primary_key.push_back(*place);
  }
  if (table.primary_key.size() < now.primary_key.size()) table.primary_key.clear();
  return table;
}

// Each partition is published and copied by itself. So the server reports its TRUNCATE, and a
// partition that is made later is not published before it has been checked.
void add_family(Client& client, const ServerTable& root, const host::ForeignTable& copy,
                const Places& read, Sources& sources) {
  if (root.kind == 'p') sources.partitioned.push_back(copy);
  for (const Record& row : client.run(family_query, {std::to_string(root.oid)}).rows) {
    sources.tables.insert(row.number(0));
    check_kind(row);
    if (row[2] == "p") continue;
    check_privileges(row);
    const Relative relative = describe_relative(client, row);
    check_identity(relative, client.server_version());
    Member& member = sources.members.emplace_back(make_member(relative, copy, read));
    if (relative.oid == root.oid) continue;
    member.parent = copy.name;
    member.scan.table.name = {identifier(copy.name), relative.name};
    member.scan.table.primary_key.clear();
  }
}

std::map<host::Name, Places> columns_read(const Definitions& definitions) {
  std::map<host::Name, Places> tables;
  for (const host::ViewOutline& view : definitions.views) {
    for (const host::TableRead& read : view.reads) {
      tables[read.table].insert(read.columns.begin(), read.columns.end());
    }
  }
  for (const host::ViewOutline& view : definitions.views) tables.erase(view.name);
  return tables;
}

}  // namespace

Sources inspect_sources(SqlConnection& server, const Definitions& definitions,
                        const std::string& target_schema) {
  ServerCatalog catalog(server.client, server.path);
  Sources sources{.names = definitions.names};
  for (const auto& [name, read] : columns_read(definitions)) {
    if (name.schema == target_schema) {
      throw unfollowable("table", identifier(name) + " into its own schema",
                         "Choose another schema for the views with --schema.");
    }
    const std::optional<ServerTable> now = catalog.find_table(name);
    if (!now) {
      throw changed_since_start(fmt::format("table {} was dropped or renamed", identifier(name)));
    }
    add_family(server.client, *now, brought_up_to_date(sources.names.tables.at(name), *now, read),
               read, sources);
  }
  for (auto& [name, type] : sources.names.types) type = catalog.find_type(name).value_or(type);
  sources.enums = catalog.enums();
  return sources;
}

}  // namespace kleene::postgres
