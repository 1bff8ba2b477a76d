// The types that a program declares, and the order among them.
#pragma once

#include <deque>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include <algorithm>
#include "datalog/frontend/syntax/diagnostics.h"
#include "datalog/frontend/syntax/tree.h"
#include "values/records/term.h"

namespace kleene::engine::inline datalog::frontend {

struct DeclaredType;

// The values of any of these types, none of which is a union.
using TypeSet = std::vector<const DeclaredType*>;

// Wherever a type is null, its declaration had an error, which has been reported.
struct Constructor {
  std::string label;  // A branch's name; empty for a record.
  const DeclaredType* type = nullptr;
  std::vector<const DeclaredType*> fields;
  std::vector<std::string> field_names;

  Shape shape(Heap& heap) const;
};

struct DeclaredType {
  std::string name;
  TypeId primitive = TypeId::unknown;
  const DeclaredType* base = nullptr;        // Of a subtype.
  TypeSet members;                           // Of a union; any other type has just itself.
  const Constructor* record = nullptr;       // Of a record type.
  std::vector<const Constructor*> branches;  // Of an algebraic type, in the order of their names.

  // Whether it is algebraic, and no branch has a field.
  bool is_enumeration() const {
    const auto is_bare = [](const Constructor* branch) { return branch->fields.empty(); };
    return !branches.empty() && std::ranges::all_of(branches, is_bare);
  }
};

bool is_subset(const TypeSet& part, const TypeSet& whole);
TypeSet intersection(const TypeSet& a, const TypeSet& b);
std::string type_set_name(const TypeSet& types);

// How the engine holds values of the primitive.
Type engine_type(TypeId primitive);

class Types {
 public:
  Types(const std::vector<TypeDeclaration>& declarations, Diagnostics& diagnostics);
  Types(const Types&) = delete;
  Types& operator=(const Types&) = delete;

  // These report a name that is not declared.
  const DeclaredType* resolve(const Name& name, Diagnostics& diagnostics) const;
  const Constructor* resolve_branch(const Name& name, Diagnostics& diagnostics) const;

  const std::deque<DeclaredType>& all() const { return types_; }
  const Constructor* find_branch(std::string_view name) const;
  // By the program, so not true of a primitive.
  bool is_declared(const std::string& name) const;

 private:
  class Builder;

  std::deque<DeclaredType> types_;
  std::deque<Constructor> constructors_;
  std::map<std::string, const DeclaredType*> by_name_;  // An alias shares its target's entry.
  std::map<std::string, const Constructor*, std::less<>> branches_;
};

// The types of a relation's attributes or a record's fields, whose names must differ.
std::vector<const DeclaredType*> resolve_attributes(const std::vector<Attribute>& attributes,
                                                    const Types& types, Diagnostics& diagnostics);

// The keys of a map, as candidates for a misspelt name.
template <typename Map>
std::vector<std::string> names_in(const Map& map) {
  std::vector<std::string> names;
  names.reserve(map.size());
  for (const auto& entry : map) names.push_back(entry.first);
  return names;
}

}  // namespace kleene::engine::inline datalog::frontend
