// Finds components by name, and checks their declarations, whether or not they have instances.
#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "datalog/frontend/syntax/diagnostics.h"
#include "datalog/frontend/syntax/tree.h"

namespace kleene::engine::inline datalog::frontend {

class ComponentIndex {
 public:
  ComponentIndex(const Component& program, Diagnostics& diagnostics);

  // The component that `name` means inside `scope`: one declared there or in its bases, or else in
  // an enclosing scope.
  const Component* find(const Component& scope, const std::string& name) const;

  // Null for the program.
  const Component* enclosing(const Component& component) const {
    return scopes_.at(&component).enclosing;
  }

  // Reports a component that was not found, or that takes other parameters than `use` gives.
  bool check_use(const ComponentName& use, const Component* found) const;

 private:
  struct Scope {
    const Component* enclosing = nullptr;
    std::map<std::string, const Component*> members;
    std::vector<const Component*> bases;  // Without those that a parameter names.
  };

  void add(const Component& component, const Component* enclosing);
  void check(const Component& component, std::set<std::string> parameters) const;
  void check_overrides(const Component& component) const;
  void check_distinct_names(const Component& program) const;
  // Its bases, theirs and so on. It is among them only on a cycle.
  std::vector<const Component*> ancestors(const Component& component) const;

  Diagnostics& diagnostics_;
  std::map<const Component*, Scope> scopes_;
  std::vector<const Component*> outermost_first_;
};

}  // namespace kleene::engine::inline datalog::frontend
