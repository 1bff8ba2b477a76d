// What the names in a statement can refer to, beyond the statement itself.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <optional>
#include "storage/catalog/catalog.h"
#include "storage/catalog/search_path.h"
#include "values/function.h"

namespace kleene::engine::inline sql {

// A data file's rows, or a description of the catalog, which the caller will supply to the program
// as `Stored{stored_name}`.
struct FileRelation {
  std::string stored_name;
  std::vector<Field> columns;
};

class Environment {
 public:
  using FileOptions = std::vector<std::pair<std::string, std::string>>;

  virtual ~Environment() = default;

  virtual const Catalog& catalog() const = 0;
  virtual const SearchPath& search_path() const = 0;
  // A relation of the catalog's, or else a foreign table, which the host supplies and which has no
  // id. Null if there is neither. `only` says that its children will not be read.
  virtual ObjectPointer find_table(const QualifiedName& written, const SearchPath& path,
                                   bool only) = 0;
  virtual std::optional<Type> find_foreign_type(const QualifiedName& written) = 0;
  // Constants go to its heap.
  virtual Context& context() = 0;
  // The overloads of `name` that the host program has defined.
  virtual std::span<const Function* const> host_functions(std::string_view name) const = 0;
  // The setting gp_recursive_cte.
  virtual bool allows_recursion() const = 0;
  // Reads the file for `function`, which is "read_csv" or "read_json".
  virtual FileRelation read_file(std::string_view function, const std::string& path,
                                 const FileOptions& options) = 0;
  // The rows of a table that describes the catalog, or that the host has lent, if there is one of
  // that name.
  virtual std::optional<FileRelation> read_catalog(const QualifiedName& name) = 0;
};

}  // namespace kleene::engine::inline sql
