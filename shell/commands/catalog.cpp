#include "shell/commands/catalog.h"

#include <algorithm>
#include <tuple>

#include "kleene/database.h"
#include "shell/script/name_pattern.h"
#include "shell/script/tokens.h"

namespace kleene::shell {

std::string CatalogEntry::full_name() const {
  return schema == "public" ? name : schema + '.' + name;
}

std::string CatalogEntry::sql_name() const {
  return (schema == "public" ? "" : quote_name(schema) + '.') + quote_name(name);
}

std::vector<CatalogEntry> catalog_entries(Connection& connection) {
  std::vector<CatalogEntry> entries{{.name = "public", .kind = "schema"}};
  for (ObjectInfo& object : connection.objects()) {
    entries.push_back({.name = std::move(object.name),
                       .kind = std::move(object.kind),
                       .definition = std::move(object.definition),
                       .columns = std::move(object.columns)});
  }
  std::ranges::sort(entries, {}, [](const CatalogEntry& entry) {
    return std::tuple(entry.full_name(), entry.kind, entry.parent, entry.arguments);
  });
  return entries;
}

void keep_matching(std::vector<CatalogEntry>& entries, std::string_view pattern) {
  const NamePattern wanted(pattern);
  // In a database of its own, a bad pattern cannot fail the user's transaction.
  Connection matcher = Database(Options{.threads = 1}).connect();
  const auto matches = [&](const std::string& name, const std::string& expression) {
    return matcher.execute("SELECT $1::text ~ $2::text", {name, expression})[0].boolean(0);
  };
  std::erase_if(entries, [&](const CatalogEntry& entry) {
    const bool is_in_schema =
        wanted.schema ? matches(entry.schema, *wanted.schema) : entry.is_visible;
    return !is_in_schema || !matches(entry.name, wanted.name);
  });
}

CatalogEntry view_named(Connection& connection, std::string_view written) {
  std::string_view rest = written;
  const std::string_view first = take_token(rest);
  const bool has_schema = take_token(rest) == ".";
  CatalogEntry wanted{.name = unquote_name(has_schema ? rest : written)};
  if (has_schema) wanted.schema = unquote_name(first);

  const auto is_named_in_sql = [&](const CatalogEntry& entry) {
    return entry.name == wanted.name &&
           (has_schema ? entry.schema == wanted.schema : entry.is_visible);
  };
  const auto is_printed_so = [&](const CatalogEntry& entry) {
    return entry.full_name() == written;
  };
  std::vector<CatalogEntry> views = catalog_entries(connection);
  std::erase_if(views, [](const CatalogEntry& entry) { return entry.kind != "materialized view"; });
  auto found = std::ranges::find_if(views, is_named_in_sql);
  if (found == views.end()) found = std::ranges::find_if(views, is_printed_so);
  return found == views.end() ? wanted : *found;
}

}  // namespace kleene::shell
