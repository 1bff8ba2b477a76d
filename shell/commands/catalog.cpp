#include "shell/commands/catalog.h"

#include <algorithm>
#include <map>
#include <set>
#include <tuple>
#include <utility>

#include "kleene/database.h"
#include "shell/script/name_pattern.h"
#include "shell/script/tokens.h"

namespace kleene::shell {
namespace {

std::vector<CatalogEntry> query_entries(Connection& connection) {
  std::vector<CatalogEntry> entries;
  const Result rows = connection.execute(
      "SELECT schema, name, kind, parent, arguments, result, definition "
      "FROM kleene_catalog.objects");
  for (const Row row : rows) {
    CatalogEntry& entry = entries.emplace_back(CatalogEntry{
        row.text(0), row.text(1), row.text(2), row.text(3), row.text(4), row.text(5), row.text(6)});
    if (entry.kind == "schema") entry.schema = "public";
  }
  return entries;
}

// A dump leaves the path empty. What is in public then still shows.
std::vector<std::string> searched_schemas(Connection& connection) {
  std::vector<std::string> schemas;
  for (const Row row :
       connection.execute("SELECT pg_catalog.unnest(pg_catalog.current_schemas(true))")) {
    if (!row.text(0).starts_with("pg_")) schemas.push_back(row.text(0));
  }
  if (schemas.empty()) schemas.emplace_back("public");
  return schemas;
}

// An object hides those of its name, or a function those of its signature, later in the path.
void mark_visible(std::vector<CatalogEntry>& entries, const std::vector<std::string>& path) {
  std::map<std::tuple<std::string, bool, std::string>, std::string> owners;
  for (CatalogEntry& entry : entries) entry.is_visible = entry.kind == "schema";
  for (const std::string& schema : path) {
    for (CatalogEntry& entry : entries) {
      if (entry.schema != schema || entry.kind == "schema" || entry.is_attachment()) continue;
      const std::tuple key(entry.name, entry.kind == "function", entry.arguments);
      entry.is_visible = owners.try_emplace(key, schema).first->second == schema;
    }
  }
}

}  // namespace

std::string CatalogEntry::full_name() const {
  return schema == "public" ? name : schema + '.' + name;
}

std::string CatalogEntry::sql_name() const {
  return (schema == "public" ? "" : quote_name(schema) + '.') + quote_name(name);
}

bool CatalogEntry::is_attachment() const {
  return kind == "trigger" || kind == "rule" || kind == "policy";
}

bool CatalogEntry::has_rows() const {
  return kind.ends_with("table") || kind.ends_with("view") || kind == "sequence";
}

// A failed transaction runs no query, so it has only what the library lists.
std::vector<CatalogEntry> catalog_entries(Connection& connection) {
  const bool can_query = connection.transaction_state() != TransactionState::failed;
  std::vector<CatalogEntry> entries;
  if (can_query) {
    entries = query_entries(connection);
    mark_visible(entries, searched_schemas(connection));
  }
  std::map<std::string, std::size_t> relations;
  for (std::size_t i = 0; i < entries.size(); ++i) {
    if (entries[i].has_rows()) relations.emplace(entries[i].full_name(), i);
  }
  for (ObjectInfo& object : connection.objects()) {
    CatalogEntry listed{.name = std::move(object.name),
                        .kind = std::move(object.kind),
                        .definition = std::move(object.definition),
                        .columns = std::move(object.columns)};
    if (!can_query) {
      entries.push_back(std::move(listed));
    } else if (const auto found = relations.find(listed.name);
               listed.has_rows() && found != relations.end()) {
      entries[found->second].columns = std::move(listed.columns);
      entries[found->second].definition = std::move(listed.definition);
    }
  }
  std::ranges::sort(entries, {}, [](const CatalogEntry& entry) {
    return std::tuple(entry.full_name(), entry.kind, entry.parent, entry.arguments);
  });
  return entries;
}

void add_foreign_entries(std::vector<CatalogEntry>& entries, std::vector<CatalogEntry> foreign) {
  std::set<std::string> full_names;
  std::set<std::string> visible_names;
  for (const CatalogEntry& local : entries) {
    if (!local.has_rows()) continue;
    full_names.insert(local.full_name());
    if (local.is_visible) visible_names.insert(local.name);
  }
  for (CatalogEntry& entry : foreign) {
    entry.is_visible = entry.is_visible && !visible_names.contains(entry.name);
    if (!full_names.contains(entry.full_name())) entries.push_back(std::move(entry));
  }
  std::ranges::stable_sort(entries, {}, &CatalogEntry::full_name);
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
  // A proof prints a view's name without its schema.
  if (found == views.end() && std::ranges::count(views, written, &CatalogEntry::name) == 1) {
    found = std::ranges::find(views, written, &CatalogEntry::name);
  }
  return found == views.end() ? wanted : *found;
}

}  // namespace kleene::shell
