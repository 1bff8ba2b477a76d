// Finds objects by names that may leave out their schema.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "storage/catalog/catalog.h"

namespace kleene::engine::inline storage {

// In a written name, the schema may be empty, `pg_temp` or one that does not exist.
class SearchPath {
 public:
  // Just `public`. The SQL that the catalog keeps is read with this path.
  SearchPath() = default;
  // From the setting's text. A path with no schema, as a dump sets, stands for `public` too.
  explicit SearchPath(std::string_view setting);
  explicit SearchPath(std::vector<std::string> schemas) : schemas_(std::move(schemas)) {}

  // Those that exist, in order.
  std::vector<std::string> schemas(const Catalog& catalog) const;

  // Whether the path names `pg_catalog`, and names this schema before it.
  bool precedes_builtins(std::string_view schema) const;

  // The full name of the relation or the index, if there is one. Temporary ones come first, unless
  // the path names `pg_temp`.
  std::optional<QualifiedName> resolve(const Catalog& catalog, const QualifiedName& written) const;
  // Null if there is none.
  ObjectPointer find(const Catalog& catalog, const QualifiedName& written) const;
  // Raises 42P01 if there is none.
  ObjectPointer require(const Catalog& catalog, const QualifiedName& written,
                        int offset = -1) const;
  // From every schema that has the name, the nearest first.
  std::vector<ObjectPointer> find_all(const Catalog& catalog, NameSpace space,
                                      const QualifiedName& written) const;

  // The full name for a new object. Raises 3F000 if its schema does not exist.
  QualifiedName place(const Catalog& catalog, const QualifiedName& written,
                      bool temporary = false) const;

  bool operator==(const SearchPath&) const = default;

 private:
  std::vector<std::string> candidates(const QualifiedName& written) const;

  std::vector<std::string> schemas_{std::string(public_schema)};
};

Error undefined_schema(std::string_view name);

}  // namespace kleene::engine::inline storage
