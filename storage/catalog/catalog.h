// A database's objects, by name and by id. Relations and indexes share one space of names, and are
// found by `QualifiedName::key`.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <tuple>
#include "storage/catalog/objects.h"
#include "values/error.h"

namespace kleene::engine::inline storage {

class Catalog {
 public:
  // These give null if there is none.
  ObjectPointer find(std::string_view key) const;
  ObjectPointer find(ObjectId id) const;
  ObjectPointer find_table_of_index(std::string_view key) const;
  ObjectPointer find_schema(std::string_view name) const;  // Null for `public` too.
  // A relation as a host program or a Datalog program names it: by `QualifiedName::text`.
  ObjectPointer find_by_text(std::string_view text) const;
  // The objects, other than relations, with this name. Only functions and recorded ones repeat.
  std::vector<ObjectPointer> find_all(NameSpace space, const QualifiedName& name) const;

  bool has_name(std::string_view key) const { return names_.contains(key); }
  bool has_schema(std::string_view name) const {
    return name == public_schema || find_schema(name);
  }
  bool has_any(NameSpace space) const;

  // These raise `undefined_relation` if there is none.
  ObjectPointer require(std::string_view key, int offset = -1) const;
  ObjectPointer require_by_text(std::string_view text) const;
  // 42P01, with a suggestion if a name is close.
  Error undefined_relation(const QualifiedName& written) const;

  // In order of creation.
  std::vector<ObjectPointer> objects() const;
  // The objects, each after all that `needs` gives for it, except round a cycle.
  using Needs = FunctionRef<std::vector<ObjectId>(const CatalogObject&)>;
  std::vector<ObjectPointer> in_dependency_order(std::span<const ObjectPointer> roots,
                                                 Needs needs) const;
  // The other objects that need this one or are owned by it, in order of creation.
  std::vector<ObjectPointer> dependents(ObjectId id) const;

  // The tables that inherit from this one or are its partitions, in order of creation.
  std::vector<ObjectPointer> children(const CatalogObject& table) const;
  // The table and all its descendants, each once and after one of its parents.
  std::vector<ObjectPointer> family(const ObjectPointer& table) const;

  // The sequence that a column owns, if it has one.
  ObjectPointer owned_sequence(ObjectId table, std::string_view column) const;
  bool is_identity_sequence(const CatalogObject& object) const;

  // The tables with a foreign key that is checked at commit.
  const std::set<ObjectId>& deferring_tables() const { return deferring_tables_; }

  ObjectId new_id() { return ++last_id_; }

  // Makes `object` the one with this id; null drops it. Returns the one that was there, so that
  // passing that back undoes the change.
  ObjectPointer replace(ObjectId id, ObjectPointer object);

  // Differs after each `replace`: what was lowered at one version is good for that version alone.
  std::uint64_t version() const { return version_; }
  // The objects that were replaced or dropped since `forget_replaced`.
  const std::set<ObjectId>& replaced() const { return replaced_; }
  void forget_replaced() { replaced_.clear(); }

 private:
  void enter(const CatalogObject& object);
  void withdraw(const CatalogObject& object);

  std::map<ObjectId, ObjectPointer> objects_;
  std::map<std::string, ObjectId, std::less<>> names_;  // An index's name gives its table.
  std::set<std::tuple<NameSpace, std::string, ObjectId>> other_names_;
  std::set<std::pair<ObjectId, ObjectId>> dependents_;
  std::set<std::pair<ObjectId, ObjectId>> children_;
  std::set<ObjectId> deferring_tables_;
  std::set<ObjectId> replaced_;
  ObjectId last_id_ = 0;
  std::uint64_t version_ = 0;
};

// The domain, after those that it is defined over. The catalog keeps them alive.
std::vector<const CatalogObject*> domain_chain(const Catalog& catalog, const CatalogObject& domain);

}  // namespace kleene::engine::inline storage
