#include "storage/catalog/search_path.h"

#include <fmt/core.h>

#include <algorithm>

namespace kleene::engine::inline storage {

Error undefined_schema(std::string_view name) {
  return {sqlstate::invalid_schema_name, fmt::format("schema \"{}\" does not exist", name)};
}

SearchPath::SearchPath(std::string_view setting) {
  std::vector<std::string> listed;
  bool quoted = false;
  for (std::size_t start = 0, end = 0; end <= setting.size(); ++end) {
    if (end < setting.size() && setting[end] == '"') quoted = !quoted;
    if (end < setting.size() && (quoted || setting[end] != ',')) continue;
    const auto item = QualifiedName::parse(setting.substr(start, end - start));
    if (quoted || !item || !item->schema.empty()) {
      throw Error(sqlstate::invalid_parameter_value,
                  fmt::format("invalid value for parameter \"search_path\": \"{}\"", setting));
    }
    if (!item->name.empty() && std::ranges::count(listed, item->name) == 0) {
      listed.push_back(item->name);
    }
    start = end + 1;
  }
  if (!listed.empty()) schemas_ = std::move(listed);
}

std::vector<std::string> SearchPath::schemas(const Catalog& catalog) const {
  std::vector<std::string> existing = schemas_;
  std::erase_if(existing, [&](const std::string& schema) { return !catalog.has_schema(schema); });
  return existing;
}

bool SearchPath::precedes_builtins(std::string_view schema) const {
  const auto builtins = std::ranges::find(schemas_, "pg_catalog");
  return builtins != schemas_.end() && std::ranges::find(schemas_, schema) < builtins;
}

std::vector<std::string> SearchPath::candidates(const QualifiedName& written) const {
  if (written.schema.empty()) return schemas_;
  return {written.schema == "pg_temp" ? std::string(public_schema) : written.schema};
}

std::optional<QualifiedName> SearchPath::resolve(const Catalog& catalog,
                                                 const QualifiedName& written) const {
  bool is_temporary = false;
  if (written.schema.empty()) {
    ObjectPointer owner = catalog.find(written.name);
    if (owner == nullptr) owner = catalog.find_table_of_index(written.name);
    is_temporary = owner != nullptr && owner->temporary;
  }
  QualifiedName temporary{.name = written.name};
  if (is_temporary && std::ranges::count(schemas_, "pg_temp") == 0) return temporary;
  for (std::string& schema : candidates(written)) {
    if (is_temporary && schema == "pg_temp") return temporary;
    if (is_temporary && schema == public_schema) continue;
    QualifiedName name{std::move(schema), written.name};
    if (catalog.has_name(name.key())) return name;
  }
  return std::nullopt;
}

ObjectPointer SearchPath::find(const Catalog& catalog, const QualifiedName& written) const {
  const std::optional<QualifiedName> name = resolve(catalog, written);
  return name ? catalog.find(name->key()) : nullptr;
}

ObjectPointer SearchPath::require(const Catalog& catalog, const QualifiedName& written,
                                  int offset) const {
  if (const auto name = resolve(catalog, written)) return catalog.require(name->key(), offset);
  throw catalog.undefined_relation(written).at(offset);
}

std::vector<ObjectPointer> SearchPath::find_all(const Catalog& catalog, NameSpace space,
                                                const QualifiedName& written) const {
  std::vector<ObjectPointer> found;
  for (std::string& schema : candidates(written)) {
    for (ObjectPointer& object : catalog.find_all(space, {std::move(schema), written.name})) {
      found.push_back(std::move(object));
    }
  }
  return found;
}

QualifiedName SearchPath::place(const Catalog& catalog, const QualifiedName& written,
                                bool temporary) const {
  if (written.schema == "pg_temp" || (temporary && written.schema.empty())) {
    return {.name = written.name};
  }
  if (!written.schema.empty()) {
    if (!catalog.has_schema(written.schema)) throw undefined_schema(written.schema);
    if (!temporary || written.schema == public_schema) return written;
    throw Error(sqlstate::invalid_table_definition,
                "cannot create temporary relation in non-temporary schema");
  }
  const std::vector<std::string> existing = schemas(catalog);
  if (!existing.empty()) return {existing.front(), written.name};
  throw Error(sqlstate::invalid_schema_name, "no schema has been selected to create in");
}

}  // namespace kleene::engine::inline storage
