#include "postgres/follow/ownership.h"

#include <fmt/core.h>
#include <xxhash.h>

#include <algorithm>

#include "kleene/script.h"

namespace kleene::postgres {
namespace {

constexpr std::string_view own_mark = "Made by kleene follow.";

constexpr const char* objects_query = R"(
  SELECT kind, sql_name, name, comment, indexed FROM pg_namespace n, LATERAL (
    SELECT 1, 'FUNCTION', oid::regprocedure::text, proname, obj_description(oid, 'pg_proc'), NULL
    FROM pg_proc WHERE pronamespace = n.oid
    UNION ALL
    SELECT CASE relkind WHEN 'i' THEN 2 WHEN 'v' THEN 3 ELSE 4 END,
           CASE relkind WHEN 'i' THEN 'INDEX' WHEN 'v' THEN 'VIEW' ELSE 'TABLE' END,
           c.oid::regclass::text, relname, obj_description(c.oid, 'pg_class'),
           (SELECT t.relname::text FROM pg_index JOIN pg_class t ON t.oid = indrelid
            WHERE indexrelid = c.oid)
    FROM pg_class c WHERE relnamespace = n.oid
    UNION ALL
    SELECT 5, 'SCHEMA', quote_ident(nspname), nspname, obj_description(n.oid, 'pg_namespace'), NULL
    ORDER BY 1, 3) o (step, kind, sql_name, name, comment, indexed)
  WHERE nspname = $1
  UNION ALL
  SELECT 'PUBLICATION', quote_ident(pubname), pubname, obj_description(oid, 'pg_publication'), NULL
  FROM pg_publication WHERE pubname = $2)";

}  // namespace

std::string publication_name(const std::string& schema) {
  constexpr std::size_t longest_name = 63;
  const std::string name = "kleene_" + schema;
  return name.size() <= longest_name ? name : "kleene_" + digest(schema);
}

std::string digest(std::string_view text) {
  return fmt::format("{:016x}", XXH3_64bits(text.data(), text.size()));
}

OwnObjects::OwnObjects(Client& client, const std::string& schema) {
  for (const Record& row : client.run(objects_query, {schema, publication_name(schema)}).rows) {
    const bool is_own = row[3].starts_with(own_mark);
    const std::string note = is_own ? row[3].substr(own_mark.size()) : "";
    (is_own ? own_ : others_).push_back({row[0], row[1], row[2], note, row[4]});
  }
}

bool OwnObjects::has(std::string_view kind, const std::string& name) const {
  const auto is_it = [&](const OwnObject& one) { return one.kind == kind && one.name == name; };
  if (std::ranges::any_of(own_, is_it)) return true;
  const auto other = std::ranges::find_if(others_, is_it);
  if (other == others_.end()) return false;
  throw failure("42710", fmt::format("{} exists, and no follower made it", other->sql_name),
                fmt::format("Rename it, or choose another schema with --schema. What a follower "
                            "made has a comment that starts with \"{}\"",
                            own_mark));
}

void mark_as_own(Client& client, std::string_view kind, const std::string& sql_name,
                 const std::string& note) {
  client.run(fmt::format("COMMENT ON {} {} IS {}", kind, sql_name,
                         quote_literal(std::string(own_mark) + note)));
}

}  // namespace kleene::postgres
