// Everything that a program declares, resolved and checked: types, relations and host functors.
#pragma once

#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <unordered_map>
#include <vector>

#include "datalog/frontend/check/transfer.h"
#include "datalog/frontend/check/types.h"
#include "datalog/ir/operators.h"

namespace kleene::engine::inline datalog::frontend {

struct DeclaredRelation {
  RelationId id = 0;  // Its place in `Schema::relations`.
  RelationDeclaration declaration;
  std::vector<const DeclaredType*> types;
  std::vector<std::vector<ColumnId>> choice_keys;
  std::optional<std::size_t> size_limit;
  std::vector<Transfer> inputs;
  std::vector<Transfer> outputs;
  bool has_clauses = false;
  bool has_subsumption = false;

  const std::string& name() const { return declaration.name.text; }
  // Only for a program without errors.
  std::vector<Field> columns() const;
  // Whether it holds just what its rules derive, with nothing added or left out.
  bool is_plain() const {
    return !declaration.equivalence && choice_keys.empty() && !has_subsumption && !size_limit;
  }
};

struct DeclaredFunctor {
  std::vector<const DeclaredType*> parameters;
  const DeclaredType* result = nullptr;
  bool stateful = false;
  const Function* function = nullptr;  // Null if the host has none that fits.
};

// The host's functions of that name. May be empty.
using FindFunctions = std::function<std::span<const Function* const>(std::string_view)>;

class Schema {
 public:
  Schema(const Definitions& definitions, const std::vector<FunctorDeclaration>& functors,
         const FindFunctions& host_functions, Diagnostics& diagnostics);

  const Types& types() const { return types_; }
  const std::vector<DeclaredRelation>& relations() const { return relations_; }

  const DeclaredRelation* find(const std::string& name) const;
  // These report a name that is not declared.
  const DeclaredRelation* resolve(const Name& name, Diagnostics& diagnostics) const;
  const DeclaredFunctor* resolve_functor(const Name& name, Diagnostics& diagnostics) const;

 private:
  void declare(const RelationDeclaration& declaration, Diagnostics& diagnostics);
  void declare(const FunctorDeclaration& declaration, const FindFunctions& host_functions,
               Diagnostics& diagnostics);

  Types types_;
  std::vector<DeclaredRelation> relations_;
  std::unordered_map<std::string, RelationId> ids_;
  std::map<std::string, DeclaredFunctor> functors_;
};

}  // namespace kleene::engine::inline datalog::frontend
