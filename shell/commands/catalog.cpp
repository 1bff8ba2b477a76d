#include "shell/commands/catalog.h"

#include <algorithm>

#include "shell/script/name_pattern.h"

namespace kleene::shell {

std::vector<CatalogEntry> catalog_entries(Connection& connection) {
  std::vector<CatalogEntry> entries{{.name = "public", .full_name = "public", .kind = "schema"}};
  for (ObjectInfo& object : connection.objects()) {
    entries.push_back({.schema = "public",
                       .name = object.name,
                       .full_name = object.name,
                       .kind = std::move(object.kind),
                       .definition = std::move(object.definition),
                       .columns = std::move(object.columns)});
  }
  std::ranges::stable_sort(entries, {}, &CatalogEntry::full_name);
  return entries;
}

void keep_matching(std::vector<CatalogEntry>& entries, std::optional<std::string_view> pattern,
                   Connection& connection) {
  const NamePattern wanted(pattern.value_or(""));
  const auto matches = [&](const std::string& name, const std::string& expression) {
    return expression.empty() ||
           connection.execute("SELECT $1::text ~ $2::text", {name, expression})[0].boolean(0);
  };
  std::erase_if(entries, [&](const CatalogEntry& entry) {
    const bool is_in_schema =
        wanted.schema ? matches(entry.schema, *wanted.schema) : entry.is_visible;
    return !is_in_schema || !matches(entry.name, wanted.name);
  });
}

}  // namespace kleene::shell
