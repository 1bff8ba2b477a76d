// What the names in a statement can refer to, beyond the statement itself.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "storage/catalog/catalog.h"
#include "values/function.h"

namespace kleene::engine::inline sql {

// A data file's rows, which the caller will supply to the program as `Stored{stored_name}`.
struct FileRelation {
  std::string stored_name;
  std::vector<Field> columns;
};

class Environment {
 public:
  using FileOptions = std::vector<std::pair<std::string, std::string>>;

  virtual ~Environment() = default;

  virtual const Catalog& catalog() const = 0;
  // Constants go to its heap.
  virtual Context& context() = 0;
  // The overloads of `name` that the host program has defined.
  virtual std::span<const Function* const> host_functions(std::string_view name) const = 0;
  // The setting gp_recursive_cte.
  virtual bool allows_recursion() const = 0;
  // Reads the file for `function`, which is "read_csv" or "read_json".
  virtual FileRelation read_file(std::string_view function, const std::string& path,
                                 const FileOptions& options) = 0;
};

}  // namespace kleene::engine::inline sql
